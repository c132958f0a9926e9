"""Recognises other tools' files that svmkit does not read, so that they are refused by name and never misread."""

import re

from svmkit._files.text import start_of

_ZIP = rb"PK\x03\x04.{26}"
_A_MODEL = "a model; DATA comes before MODEL"
_TO_FASTA = "convert it to FASTA"
_TO_SMILES = "convert it to SMILES or to an SD file"

#: How a binary file begins, and what the user is told that it is.
_BINARY = {
    _ZIP + rb"model\.json": _A_MODEL,
    _ZIP + rb"mimetype": "an OpenDocument file; save it as an Excel workbook or as CSV",
    rb"ARROW1\0|FEA1\0": "an Arrow or Feather file; save it as Parquet",
    rb"\x89HDF": "an HDF5 file; save its table as Parquet or CSV",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file; save its table as CSV",
    rb"SQLite format 3\0": "a SQLite database; export its table as CSV",
    rb"\x80[\x02-\x05]": "a pickle, which could run code; save its table as Parquet or CSV",
    rb"\x28\xb5\x2f\xfd": "packed with zstd; unpack it first",
    rb"7z\xbc\xaf\x27\x1c": "a 7-Zip archive; unpack it first",
    rb"Rar!\x1a\x07": "a RAR archive; unpack it first",
    rb".{257}ustar(\0|  \0)": "a tar archive; unpack it first",
    rb"%PDF-": "a PDF document; export its table as CSV",
    rb"\x89PNG\r\n|\xff\xd8\xff[\xdb-\xee]": "a picture; svmkit needs its features in a table",
    rb"(RDX[23]\n)?X\n\0\0\0[\x02\x03]": "an R data file (RDS or RData); save its table with write.csv",
    rb"\$FL[23]@\(#\)": "an SPSS file; save its table as CSV",
    rb"<stata_dta>": "a Stata file; save its table as CSV",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": "a SAS file; save its table as CSV",
    rb"Obj\x01": "an Avro file; save its table as Parquet or CSV",
    rb"CDF[\x01\x02\x05]": "a NetCDF file; save its table as Parquet or CSV",
    rb"\xac\xed\0\x05": "a Java object, such as a Weka model or data set; save its table as ARFF",
    rb"BAM\x01": f"a BAM file; {_TO_FASTA}",
}

#: The same for text. Each pattern asks for enough that no table and no file of labelled texts begins so.
_TEXT = {
    r"\s*svm_type\s+\w+\s+kernel_type\s": _A_MODEL,
    r"\s*solver_type\s+\w+\s+nr_class\s+\d": _A_MODEL,
    r"SVM-(light|multiclass) Version ": "an SVMlight model, which svmkit does not read; train it again from its data",
    r"\s*@.*\n([A-Za-z*.-]+ *\n)+\+.*\n[!-~]+ *(\n|$)": f"a FASTQ file; {_TO_FASTA}",
    r"@(HD\tVN|SQ\tSN):": f"a SAM file; {_TO_FASTA}",
    r"LOCUS {2,}\S+ +\d+ (bp|aa)\b": f"a GenBank file; {_TO_FASTA}",
    r"ID {3}\S+.*; +\d+ (BP|AA)\.": f"an EMBL or UniProt file; {_TO_FASTA}",
    r"# STOCKHOLM \d": f"a Stockholm alignment; {_TO_FASTA}",
    r"CLUSTAL .*alignment": f"a Clustal alignment; {_TO_FASTA}",
    r"##fileformat=VCF": "a VCF file; save its genotypes as a table",
    r"##gff-version\s": "a GFF file; extract its sequences as FASTA",
    r"(.*\n){1,4}[ \d]{6}[ \d]*V[23]000 *\n": (
        "an SD file (SDF) or a molfile; it needs the plugin svmkit-molecules, and its --kernel tanimoto or minmax"
    ),
    r"(\s*+#.*+)*+\s*@<TRIPOS>MOLECULE": f"a Mol2 file; {_TO_SMILES}",
    r"HEADER {4}.{40}\d\d-[A-Z]{3}-\d\d|(ATOM  |HETATM)[ \d]{5} .{18}( *-?\d+\.\d{3}){3}": (
        "a PDB file; convert it to FASTA or to SMILES"
    ),
    r"%%MatrixMarket\s": "a Matrix Market file; save it with its labels in LIBSVM's format",
    r"\s*(<\?xml\s|(?i:<!doctype html|<html[\s>]))": "XML or HTML; save its table as CSV",
}


def refuse_known_format(start: bytes, name: str) -> None:
    """Raises ValueError, naming the format, if the file that begins with `start` is of a known kind that is not read.

    `start` is the file's first bytes after unpacking, and `name` is what messages call the file.
    """
    text = re.sub(r"\r\n?", "\n", start_of(start))
    kinds = [kind for pattern, kind in _BINARY.items() if re.match(pattern, start, re.DOTALL)]
    kinds += [kind for pattern, kind in _TEXT.items() if re.match(pattern, text)]
    if kinds:
        raise ValueError(f"{name}: this is {kinds[0]}")
