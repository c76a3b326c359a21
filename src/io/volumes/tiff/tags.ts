/** The numbers of the TIFF tags and values that are read or written by name. */
export const TAG = {
  subfileType: 254,
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
  stripOffsets: 273,
  orientation: 274,
  samples: 277,
  rowsPerStrip: 278,
  stripBytes: 279,
  maxSample: 281,
  xResolution: 282,
  yResolution: 283,
  planar: 284,
  resolutionUnit: 296,
  software: 305,
  predictor: 317,
  colourMap: 320,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileBytes: 325,
  subDirectories: 330,
  extraSamples: 338,
  sampleFormat: 339,
  jpegTables: 347,
  subsampling: 530,
  xmp: 700,
  depth: 32997,
  metamorph: 33629,
  iptc: 33723,
  icc: 34675,
  noData: 42113,
  dngVersion: 50706,
} as const;

export const PHOTOMETRIC = {
  whiteIsZero: 0,
  grey: 1,
  rgb: 2,
  palette: 3,
  cmyk: 5,
  ycbcr: 6,
  lab: 8,
} as const;
export const [UNCOMPRESSED, DEFLATE] = [1, 8];

/** The tags that say how the samples are stored, which a writer makes anew. */
export const STORAGE_TAGS: readonly number[] = [
  254, 255, 256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 284, 288, 289, 292, 293, 317, 322, 323, 324,
  325, 330, 338, 339, 347, 512, 513, 514, 515, 519, 520, 521, 529, 530, 531, 532, 32997, 32998,
];
/** The tags that hold only for one sample type. */
export const TYPE_TAGS: readonly number[] = [280, 281, 301, 320, 340, 341];
/** Makers' tags that hold offsets into the file, and so cannot be moved: MetaMorph, Zeiss LSM and Olympus SIS. */
export const OFFSET_TAGS: readonly number[] = [33560, 33628, 33629, 33630, 33631, 34412];
/** The tags that EXIF shares with TIFF, but for the orientation and the resolution. */
export const EXIF_TAGS: readonly number[] = [270, 271, 272, 305, 306, 315, 33432, 34665, 34853];
