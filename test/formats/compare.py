"""Prints, as JSON, what the fields' own readers find in each file that is named: its values, axes and metadata."""
import hashlib, io, json, re, subprocess, sys
import mrcfile, nibabel, numpy as np, pydicom, tifffile, zarr
from astropy.io import fits


def array(data):
    data = np.asarray(data)
    digest = hashlib.sha256(np.nan_to_num(data.astype("f8"), nan=0.123).tobytes()).hexdigest()
    return {"shape": data.shape, "type": data.dtype.name, "values": digest}


def exiftool(path):
    [tags] = json.loads(subprocess.run(["exiftool", "-j", "-G1", "-u", "-e", path], capture_output=True).stdout)
    storage = "^(Source|System|ExifTool|File:(?!Comment))|Strip|Tile|Compression|Predictor|Planar|SampleFormat|Subfile|ImageDescription|BitsPer|FillOrder"
    return {name: value for name, value in tags.items() if not re.search(storage, name)}


def tiff(path):
    with tifffile.TiffFile(path) as file:
        series, page = file.series[0], file.pages[0]
        found = {**array(series.asarray()), "axes": series.axes, "description": page.description, "photometric": page.photometric}
        return {**found, "resolution": page.tags["XResolution"].value if "XResolution" in page.tags else None, "imagej": str(file.imagej_metadata), "tags": exiftool(path)}


def fits_file(path):
    with fits.open(path) as units:
        units.verify("exception")
        cards = [{k: str(v) for k, v in unit.header.items() if k not in ("CHECKSUM", "DATASUM")} for unit in units]
        return {"cards": cards, "units": [array(unit.data) if unit.is_image and unit.data is not None else str(unit.data) for unit in units]}


def nifti(path):
    image = nibabel.load(path)
    header = image.header
    return {**array(image.get_fdata()), "stored": str(header.get_data_dtype()), "affine": image.affine.tolist(), "zooms": [float(zoom) for zoom in header.get_zooms()], "units": header.get_xyzt_units(), "extensions": str(header.extensions)}


def mrc(path):
    report = io.StringIO()
    assert mrcfile.validate(path, print_file=report), report.getvalue()
    with mrcfile.open(path) as file:
        return {**array(file.data), "voxel": file.voxel_size.tolist(), "origin": file.header.origin.tolist()}


def dicom(path):
    file = pydicom.dcmread(path)
    new = ("SOPInstanceUID", "SeriesInstanceUID", "ImageType", "SourceImageSequence", "DerivationDescription")
    tags = {e.keyword: str(e.value) for e in file.iterall() if e.keyword not in (*new, "PixelData", "PlanarConfiguration") and not e.keyword.startswith("Referenced")}
    assert file.file_meta.MediaStorageSOPInstanceUID == file.SOPInstanceUID
    sources = [item.ReferencedSOPInstanceUID for item in file.get("SourceImageSequence", [])]
    return {**array(file.pixel_array), "tags": tags, "identity": {"instance": file.SOPInstanceUID, "series": file.SeriesInstanceUID, "type": list(file.ImageType), "sources": sources}}


def ome_zarr(path):
    group = zarr.open_group(path, "r")
    attributes = group.attrs.asdict()
    return {**array(group[attributes["multiscales"][0]["datasets"][0].pop("path")]), "attributes": attributes}


READERS = {"tiff?": tiff, "fits": fits_file, "nii(.gz)?": nifti, "mrc": mrc, "dcm": dicom, "zarr": ome_zarr, "png|jpg": exiftool}
print(json.dumps({path: next(read for ending, read in READERS.items() if re.search(f"\\.({ending})$", path))(path) for path in sys.argv[1:]}))
