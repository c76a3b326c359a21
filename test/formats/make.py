"""Writes test/fixtures/volumes with the fields' own libraries, and their values as (T, Z, Y, X, C) in truth.npz.

It needs the readers of compare.py, Pillow, and libtiff's tiffcp.
"""
import io, os, shutil, struct, subprocess, sys
import mrcfile, nibabel, numcodecs, numpy as np, pydicom, tifffile, zarr
from astropy.io import fits
from PIL import Image, PngImagePlugin

shutil.rmtree(sys.argv[1], ignore_errors=True)
os.makedirs(sys.argv[1])
os.chdir(sys.argv[1])
random = np.random.default_rng(0)
truth = {}


def values(axes, dtype="u2", most=4096, **sizes):
    sizes = {"T": 2, "Z": 3, "C": 2, "S": 3, "Y": 18, "X": 20, **sizes}
    data = random.integers(0, min(most, 256 if dtype[-1] == "1" else most), [sizes[axis] for axis in axes])
    return ((data - (0 if "u" in dtype else data.max() // 2)) / (8 if "f" in dtype else 1)).astype(dtype)


def expect(name, data, axes):
    axes = axes.replace("S", "C")
    missing = [axis for axis in "TZYXC" if axis not in axes]
    order = list(axes) + missing
    truth[name] = data.reshape(data.shape + (1,) * len(missing)).transpose([order.index(a) for a in "TZYXC"]).astype("f8").copy()
    return data


def tiff(name, axes, dtype="u2", then=None, **options):
    tifffile.imwrite(name, expect(name, values(axes, dtype), axes), **{"photometric": "rgb" if "S" in axes else "minisblack", **options})
    if then:
        subprocess.run(["tiffcp", *then.split(), name, "copy"], check=True)
        os.replace("copy", name)


def bare_tiff(name, body, **tags):
    tags = {256: 20, 257: 18, 259: 1, 262: 1, 273: 8, 277: 1, 278: 18, 279: len(body), **{int(k[1:]): v for k, v in tags.items()}}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in sorted(tags.items()))
    open(name, "wb").write(b"II*\0" + struct.pack("<I", 8 + len(body)) + body + struct.pack("<H", len(tags)) + entries + bytes(4))


for dtype in "i1 i2 u4 i4 i8 f2 f8".split():
    tiff(f"{dtype}.tif", "YX", dtype)
tiff("planar.tif", "CYX", planarconfig="separate", compression="zlib", predictor=True)
tiff("channels.tif", "YXC", "u1", planarconfig="contig")
tiff("tiled-big.tif", "ZYXS", bigtiff=True, tile=(16, 16), byteorder=">", compression="zlib", predictor=True)
tiff("pages.tif", "ZYX", metadata=None, description="Three pages", resolution=(2500, 1250, "CENTIMETER"), extratags=[(315, "s", 0, "An artist", True), (65000, "H", 3, (1, 2, 3), False)])
tiff("shaped.tif", "TZYX", "f4")
tiff("lzw.tif", "YXS", then="-c lzw:2 -r 5 -B")
tiff("packbits.tif", "ZYX", "u1", then="-c packbits -t -w 16 -l 16")
tiff("zstd.tif", "YX", then="-c zstd -r 7")
tiff("float-predictor.tif", "YXS", "f4", then="-c zip:3")
tiff("white-is-zero.tif", "YX", "u1", photometric="miniswhite")
tiff("imagej.tif", "TZCYX", imagej=True, byteorder=">", resolution=(4, 4), metadata={"axes": "TZCYX", "unit": "micron", "spacing": 1.5, "finterval": 2, "Info": "Taken on a Tuesday"})
tiff("one-directory.tif", "TYX", imagej=True, truncate=True, metadata={"axes": "TYX"})
tiff("cells.ome.tif", "CTZYX", metadata={"axes": "CTZYX", "PhysicalSizeX": 0.25, "PhysicalSizeY": 0.25, "PhysicalSizeZ": 1.5, "Channel": {"Name": ["DAPI", "GFP"]}})
for bits in (10, 12, 14):
    data = expect(f"bits-{bits}.tif", values("YX", most=2**bits), "YX")
    bare_tiff(f"bits-{bits}.tif", np.packbits(np.unpackbits(data.astype(">u2").view("u1")).reshape(18, 20, 16)[..., 16 - bits:].reshape(18, -1), axis=1).tobytes(), t258=bits)
tifffile.imwrite("lab.tiff", values("YXS", most=8000) + np.array([20000, 0, 62000], "u2"), photometric="cielab")

image = fits.ImageHDU(expect("cube.fits", values("ZYX", most=65536), "ZYX"), name="SCI")
image.header.update(OBJECT="M31", CDELT1=-0.001, CUNIT1="deg")
fits.HDUList([fits.PrimaryHDU(), image, fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1, 2])])]).writeto("cube.fits", checksum=True)
data = values("YX", "i2")
data[3, 4] = -9999
image = fits.PrimaryHDU(data)
image.header.update(BSCALE=0.5, BZERO=100, BLANK=-9999)
image.writeto("scaled.fits")
expect("scaled.fits", np.where(data == -9999, np.nan, data * 0.5 + 100), "YX")

affine = np.array([[0, -2, 0, 9], [1.5, 0, 0, 8], [0, 0, 3, 7], [0, 0, 0, 1]])
data = values("XYZT", "i2")
image = nibabel.Nifti1Image(data, affine)
image.header.set_xyzt_units("mm", "sec")
image.header.set_slope_inter(0.25, -3)
image.header.extensions.append(nibabel.nifti1.Nifti1Extension(6, b"A comment"))
image.to_filename("scaled.nii.gz")
expect("scaled.nii.gz", data * 0.25 - 3, "XYZT")
nibabel.Nifti2Image(expect("second.nii", values("XYZ", "f4"), "XYZ"), affine, nibabel.Nifti2Header(endianness=">")).to_filename("second.nii")

for name, dtype in (("map.mrc", "f4"), ("big-endian.mrc", ">i2")):
    with mrcfile.new(name, expect(name, values("ZYX", dtype), "ZYX")) as file:
        file.voxel_size = (1.25, 1.25, 2.5)
        file.header.origin = (1, 2, 3)


def dicom(name, axes, data, syntax, **fields):
    file = pydicom.Dataset()
    file.file_meta = pydicom.dataset.FileMetaDataset()
    file.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian if syntax == pydicom.uid.RLELossless else syntax
    file.is_little_endian, file.is_implicit_VR = True, syntax == pydicom.uid.ImplicitVRLittleEndian
    bits = 8 * data.itemsize
    item = pydicom.Dataset()
    item.CodeValue = "T-A0100"
    file.update(dict(SOPClassUID=pydicom.uid.CTImageStorage, SOPInstanceUID=f"2.25.{len(truth)}", SeriesInstanceUID="2.25.1", StudyInstanceUID="2.25.2", ImageType=["ORIGINAL", "PRIMARY", "AXIAL"], PatientID="Phantom", AnatomicRegionSequence=[item], Rows=18, Columns=20, SamplesPerPixel=1, PhotometricInterpretation="MONOCHROME2", BitsAllocated=bits, BitsStored=bits, HighBit=bits - 1, PixelRepresentation=int(data.dtype.kind == "i"), PixelSpacing=[0.5, 0.75], PixelData=data.tobytes()))
    file.update(fields)
    if syntax == pydicom.uid.RLELossless:
        file.compress(syntax, encoding_plugin="pydicom")
    file.save_as(name, write_like_original=False)
    expect(name, data * float(fields.get("RescaleSlope", 1)) + fields.get("RescaleIntercept", 0), axes)


dicom("ct.dcm", "YX", values("YX", "i2", most=4000), pydicom.uid.ImplicitVRLittleEndian, BitsStored=12, HighBit=11, RescaleSlope=2, RescaleIntercept=-1024)
dicom("rle.dcm", "ZYX", values("ZYX"), pydicom.uid.RLELossless, NumberOfFrames=3)
dicom("deflated.dcm", "TYX", values("TYX"), pydicom.uid.DeflatedExplicitVRLittleEndian, NumberOfFrames=2, FrameTime=40)
dicom("planar.dcm", "SYX", values("SYX", "u1"), pydicom.uid.ExplicitVRLittleEndian, SamplesPerPixel=3, PlanarConfiguration=1, PhotometricInterpretation="RGB")

group = zarr.open_group("cells.zarr", "w")
data = expect("cells.zarr", values("CZYX"), "CZYX")
group.array("s0", data, chunks=(2, 2, 16, 32), order="F", compressor=numcodecs.Blosc("zstd"))
group.attrs["omero"] = {"channels": [{"label": "DAPI"}, {"label": "GFP"}]}
group.attrs["multiscales"] = [{"version": "0.4", "axes": [{"name": "c", "type": "channel"}] + [{"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"], "datasets": [{"path": "s0", "coordinateTransformations": [{"type": "scale", "scale": [1, 1.5, 0.25, 0.25]}]}]}]

picture = Image.fromarray(values("YXS", "u1"))
text = PngImagePlugin.PngInfo()
text.add_text("Title", "A title")
text.add(b"gAMA", struct.pack(">I", 100000))
picture.save("gamma.png", pnginfo=text, dpi=(300, 150))
picture.save("caption.jpg", dpi=(300, 150))
picture.save("caption.tiff", dpi=(300, 150))
for name in ("caption.jpg", "caption.tiff"):
    subprocess.run(["exiftool", "-q", "-overwrite_original", "-IPTC:Caption-Abstract=A caption", "-ExposureTime=1/50", "-GPSLatitude=12.5", "-Copyright=Public domain", "-XMP:Title=A title", "-Comment=A comment", name], check=True)

# A JPEG of red, green and blue themselves, with no mark that says so. Flat blocks decode exactly.
data, frame = values("YXS", "u1", Y=3, X=3).repeat(8, 0).repeat(8, 1)[:18, :20], io.BytesIO()
Image.frombytes("YCbCr", (20, 18), data.tobytes()).save(frame, "JPEG", quality=100, subsampling=0)
dicom("jpeg-rgb.dcm", "YXS", data, pydicom.uid.JPEGBaseline8Bit, SamplesPerPixel=3, PlanarConfiguration=0, PhotometricInterpretation="RGB", PixelData=pydicom.encaps.encapsulate([b"\xff\xd8" + frame.getvalue()[20:]]))
np.savez_compressed("truth.npz", **truth)
