"""A module for each file format. This one tells which, from a file's first bytes."""

import re
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from ppgbook.io.formats import edf, empatica, gzip, json, mat, npy, parquet, wfdb, xlsx
from ppgbook.io.formats.sidecar import with_sidecar
from ppgbook.io.formats.text import read_text
from ppgbook.io.limits import zip_members
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables.layout import HEAD_BYTES, encoding_of
from ppgbook.recording import InputError

Reader = Callable[[Path, Options], Streams]
AS_CSV = "export the PPG as CSV, with one sample to a row"
RESAVE = "save it as .xlsx or CSV"
# A pattern for the first bytes, the format's name, and the way on.
NOT_READ = [
    (rb"MATLAB 7\.3", "a MAT v7.3 file", "in MATLAB, save it again with '-v7'"),
    (rb"\x89HDF", "an HDF5 file", "open it with h5py, and save the PPG as .npy or CSV"),
    (rb"\x80[\x02-\x05]", "a pickle, a binary file that can run code", AS_CSV),
    (rb"\xd0\xcf\x11\xe0", "an old Excel or Office file (.xls)", RESAVE),
    (rb"PK.{28}mimetypeapplication/vnd\.oasis", "an OpenDocument file", RESAVE),
    (gzip.SIGNATURE, "a gzip file inside another", "unpack it first"),
    (rb"BZh\d1AY", "a bzip2 file", "unpack it first"),
    (
        rb"\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar",
        "an archive",
        "unpack it first",
    ),
    (
        rb"RIFF.{4}WAVE",
        "a WAV file",
        "read it with scipy.io.wavfile, and save it as .npy",
    ),
    (
        rb".{4}ftyp|RIFF.{4}AVI|\x1aE\xdf\xa3",
        "a video",
        "save each frame's mean red, green and blue as CSV",
    ),
    (rb".{8}\.FIT", "a FIT file", "these hold heart rates, so export the raw PPG"),
    (rb"Obj\x01", "an Avro file", AS_CSV),
    (rb"ARROW1", "a Feather file", "save it as Parquet or CSV"),
    (rb"SQLite format", "an SQLite database", AS_CSV),
    (rb"XDF:", "an XDF file", "open it with pyxdf, and save the PPG as CSV"),
    (rb"TDSm", "a TDMS file", AS_CSV),
    (rb".{128}DICM", "a DICOM file", AS_CSV),
    (rb"Brain ?Vision Data", "a BrainVision file", "export it as EDF"),
    (
        rb"1 [1-8] (\d )?[24]0 \d+ \d+ ",
        "a Siemens physiological log",
        "past its first four numbers, save those under 5000 one to a row",
    ),
    (rb"%PDF|\x89PNG|\xff\xd8\xff", "a PDF or a picture", AS_CSV),
    (
        rb"(\xef\xbb\xbf)?\s*<(?i:!doctype html|html)",
        "a web page",
        "download the raw file that it shows",
    ),
    (rb"(\xef\xbb\xbf)?<\?xml", "an XML file", AS_CSV),
    (
        rb"version https://git-lfs",
        "a Git LFS pointer",
        "run 'git lfs pull' to get the data",
    ),
]
# These have no signature, and are known by their endings.
MAKERS = {".acq": "AcqKnowledge", ".adicht": "LabChart", ".smr": "Spike2"}
# A list of objects, lists or numbers, or an object. Not a [title] or a [10:00:00].
JSON = r'\s*(\[\s*([{\[]|[-\d.eE+]+\s*,)|\{\s*")'


def _read_text(path: Path, options: Options) -> Streams:
    with path.open("rb") as file:
        return read_text(file, options)


def _read_json_or_text(path: Path, options: Options) -> Streams:
    """A table may have a line of JSON above it."""
    with path.open("rb") as file:
        last = file.read(HEAD_BYTES).splitlines()[-3:]
    like_json = re.search(rb'[\[\]{}"]|,\s*$', b"".join(last[:2]))
    above_table = len(last) == 3 and not like_json
    return (_read_text if above_table else json.read_json)(path, options)


def _zip_reader(path: Path) -> Reader:
    names = [member.filename for member in zip_members(path)]
    if "xl/workbook.xml" in names:
        return xlsx.read_xlsx
    if names and all(name.endswith(".npy") for name in names):
        return partial(npy.read_numpy, zipped=True)
    return empatica.read_zip


def _reader(path: Path) -> Reader:
    with path.open("rb") as file:
        head = file.read(512)
    for pattern, kind, way_on in NOT_READ:
        if re.match(pattern, head, re.S):
            raise InputError(f"it is {kind}, which is not read; {way_on}")
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_reader(path)
    if re.match(rb"MATLAB.{120}(IM|MI)", head, re.S) or mat.is_version_4(head):
        return mat.read_mat
    if head.startswith(b"0       ") and b"\n" not in head[:256]:
        return edf.read_edf
    if head.startswith(b"\xffBIOSEMI"):
        return partial(edf.read_edf, bdf=True)
    if head.startswith(b"\x93NUMPY"):
        return npy.read_numpy
    if head.startswith(b"PAR1"):
        return parquet.read_parquet
    if re.match(JSON, head.decode(encoding_of(head), "replace")):
        return _read_json_or_text
    if (maker := MAKERS.get(path.suffix.lower())) and b"\0" in head:
        raise InputError(f"it is {maker}'s own file, which is not read; export as text")
    if path.suffix == ".dat" and b"\0" in head and "16" not in encoding_of(head):
        raise InputError(
            "it is a binary file. If it is a WFDB record's, put its header, "
            f"{path.with_suffix('.hea').name!r}, in the same folder"
        )
    return _read_text


def read_any(path: Path, options: Options) -> Streams:
    """The signals in a file or folder of any format that is read."""
    if path.is_dir():
        return empatica.read_folder(path, options)
    if header := wfdb.wfdb_header(path):
        return wfdb.read_wfdb(header, options)
    with path.open("rb") as file:
        packed = file.seekable() and file.read(2) == gzip.SIGNATURE
    with gzip.unpacked(path) if packed else nullcontext(path) as plain:
        reader = _reader(plain)
        bare = reader in (_read_text, npy.read_numpy)  # it may not describe itself
        return reader(plain, with_sidecar(path, options) if bare else options)
