"""Turns lines of LIBSVM text into the arrays of a sparse matrix, or says what is wrong with them."""

import re

import numpy as np

from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.float cimport LDBL_MANT_DIG
from libc.math cimport NAN, isfinite
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport strncmp

cdef extern from "Python.h":
    double PyOS_string_to_double(const char* text, char** end, void* overflow_error) except? -1.0

cdef enum:
    INDEX_LIMIT = 2147483646  # so that the width fits 32 bits with either base
    EXACT_POWERS = 23  # 1e22 is the last power of ten that a double holds exactly
    SHOWN_CHARACTERS = 40

MAX_INDEX = INDEX_LIMIT
LABEL_LIST = re.compile(r"[-+]?[0-9]{1,15}(,|(,[-+]?[0-9]{1,15})+,?)")

cdef double[EXACT_POWERS] POWERS = [float(10 ** power) for power in map(int, range(EXACT_POWERS))]

ctypedef struct Entry:
    int32_t index
    double value
    const char* token


cdef inline bint is_digit(char c) noexcept nogil:
    return c'0' <= c <= c'9'


cdef inline bint is_blank(char c) noexcept nogil:
    return c == c' ' or c == c'\t' or c == c'\v' or c == c'\f'


cdef inline bint ends_line(char c) noexcept nogil:
    return c == c'\n' or c == c'\r'


cdef inline bint ends_token(char c) noexcept nogil:
    return is_blank(c) or ends_line(c) or c == c'#'


cdef inline const char* token_end(const char* at) noexcept nogil:
    while not ends_token(at[0]):
        at += 1
    return at


cdef inline const char* skip_blanks(const char* at) noexcept nogil:
    while is_blank(at[0]):
        at += 1
    return at


cdef int compare_entries(const void* first, const void* second) noexcept nogil:
    cdef const Entry* a = <const Entry*> first
    cdef const Entry* b = <const Entry*> second
    if a.index != b.index:
        return -1 if a.index < b.index else 1
    return (a.token > b.token) - (a.token < b.token)


cdef inline bint scale_extended(uint64_t mantissa, int64_t exponent, double* value) noexcept nogil:
    """Rounds mantissa * 10^exponent by way of extended precision, which holds any 19 digits exactly.

    Rounding twice can go wrong only if the first result lies halfway between two doubles, and then it returns False.
    """
    if LDBL_MANT_DIG != 64:
        return False
    cdef long double exact = <long double> mantissa
    cdef long double scaled = exact / POWERS[-exponent] if exponent < 0 else exact * POWERS[exponent]
    value[0] = <double> scaled
    cdef long double mirrored = scaled + (scaled - value[0])  # from halfway, this is the other double
    return scaled == value[0] or mirrored != <double> mirrored


cdef bint read_number(const char** cursor, double* value) except -1:
    """Reads a finite decimal number that runs to the end of its token, and moves the cursor past it.

    One operation on two exact doubles rounds correctly (Clinger 1990). Anything longer goes to Python's conversion,
    which unlike strtod ignores the locale.
    """
    cdef const char* start = cursor[0]
    cdef const char* at = start + (start[0] == c'-' or start[0] == c'+')
    cdef uint64_t mantissa = 0
    cdef int64_t digits = 0, exponent = 0, written = 0
    cdef bint negative_exponent
    cdef char* stop
    while is_digit(at[0]):
        mantissa = 10 * mantissa + (at[0] - c'0')
        digits += 1
        at += 1
    if at[0] == c'.':
        at += 1
        while is_digit(at[0]):
            mantissa = 10 * mantissa + (at[0] - c'0')
            digits += 1
            exponent -= 1
            at += 1
    if digits == 0:
        return False
    if at[0] == c'e' or at[0] == c'E':
        negative_exponent = at[1] == c'-'
        at += 1 + (negative_exponent or at[1] == c'+')
        if not is_digit(at[0]):
            return False
        while is_digit(at[0]):
            written = min(10 * written + (at[0] - c'0'), 100000)
            at += 1
        exponent += -written if negative_exponent else written
    if not ends_token(at[0]):
        return False
    # Up to 19 digits cannot have wrapped the mantissa.
    cdef bint is_rounded = digits <= 19 and -EXACT_POWERS < exponent < EXACT_POWERS
    if is_rounded and mantissa <= (<uint64_t> 1) << 53:
        value[0] = <double> mantissa / POWERS[-exponent] if exponent < 0 else <double> mantissa * POWERS[exponent]
    elif is_rounded:
        is_rounded = scale_extended(mantissa, exponent, value)
    if not is_rounded:
        value[0] = PyOS_string_to_double(start, &stop, NULL)
        if not isfinite(value[0]):
            return False
    elif start[0] == c'-':
        value[0] = -value[0]
    cursor[0] = at
    return True


cdef class Parser:
    """Gathers the rows of the texts that it is fed. `leading` numbers start each line.

    None stands for a label, which is NaN if the line has none or a list.
    """

    cdef str name
    cdef int64_t line, first_row_line, stored
    cdef Py_ssize_t leading
    cdef bint reads_labels
    #: The row and the label, for each label of a line that has a list of them.
    cdef readonly list listed
    #: The error to raise unless the lines have lists of labels, where one without a label has an empty list.
    cdef readonly object mixture
    cdef int64_t rows
    cdef bint first_is_labelled
    cdef bytearray numbers, ends, indices, values  # these grow in place, where joining arrays would double the peak
    cdef Entry* row

    def __init__(self, str name, int64_t first_line, leading):
        if leading is not None and leading < 0:
            raise ValueError(f"leading must be at least 0, not {leading}")
        self.name = name
        self.line = first_line
        self.reads_labels = leading is None
        self.leading, self.listed = 1 if leading is None else leading, []
        self.numbers, self.indices, self.values = bytearray(), bytearray(), bytearray()
        self.ends = bytearray(sizeof(int64_t))

    def __dealloc__(self):
        PyMem_Free(self.row)

    def feed(self, bytes text not None):
        """Reads whole lines."""
        if not text.endswith((b"\n", b"\r")):
            text += b"\n"  # every scan stops at a line's end, and so needs no other bound
        cdef Py_ssize_t most_entries = text.count(b":"), most_tokens = len(text) // 2 + 1
        cdef Entry* row = <Entry*> PyMem_Realloc(self.row, most_entries * sizeof(Entry))
        if row == NULL:
            raise MemoryError
        self.row = row
        cdef double[::1] numbers = np.empty(most_tokens)
        cdef int64_t[::1] ends = np.empty(most_tokens, np.int64)
        cdef int32_t[::1] indices = np.empty(most_entries, np.int32)
        cdef double[::1] values = np.empty(most_entries)
        cdef const char* at = text
        cdef const char* end = at + len(text)
        cdef Py_ssize_t rows = 0, entries = 0, count, i

        while at < end:
            at = skip_blanks(at)
            if not ends_token(at[0]):
                if self.reads_labels:
                    self.read_label(&at, &numbers[rows])
                else:
                    self.read_leading(&at, &numbers[rows * self.leading])
                self.rows += 1
                count = self.read_pairs(&at)
                for i in range(count):
                    indices[entries + i] = row[i].index
                    values[entries + i] = row[i].value
                entries += count
                ends[rows] = self.stored + entries
                rows += 1
            while not ends_line(at[0]):
                at += 1
            at += 2 if at[0] == c'\r' and at[1] == c'\n' else 1
            self.line += 1

        self.stored += entries
        self.numbers += numbers.base[:rows * self.leading].data
        self.ends += ends.base[:rows].data
        self.indices += indices.base[:entries].data
        self.values += values.base[:entries].data

    def finish(self):
        """The leading numbers, the row pointers, the indices as written, and the values."""
        indptr = np.frombuffer(self.ends, np.int64)
        numbers = np.frombuffer(self.numbers).reshape(len(indptr) - 1, self.leading)
        return numbers, indptr, np.frombuffer(self.indices, np.int32), np.frombuffer(self.values)

    cdef int read_label(self, const char** cursor, double* label) except -1:
        cdef const char* token = cursor[0]
        cdef bint is_labelled = not is_pair(token)
        if not self.rows:
            self.first_row_line, self.first_is_labelled = self.line, is_labelled
        label[0] = NAN
        if is_labelled and not read_number(cursor, label):
            text = token_text(token)
            if not LABEL_LIST.fullmatch(text):
                self.fail(token, label_fault(text))
            self.listed += [(self.rows, int(each)) for each in text.split(",") if each]
            cursor[0] = token_end(token)
        if is_labelled != self.first_is_labelled and self.mixture is None:
            fault = "is a label, but line {} has none" if is_labelled else "has no label before it, but line {} has"
            self.mixture = self.error(token, f"{fault.format(self.first_row_line)}; label every line or none")
        cursor[0] = skip_blanks(cursor[0])
        return 0

    cdef int read_leading(self, const char** cursor, double* numbers) except -1:
        cdef const char* token
        cdef Py_ssize_t i
        for i in range(self.leading):
            token = cursor[0]
            if not read_number(cursor, &numbers[i]):
                self.reject_leading(token, i)
            cursor[0] = skip_blanks(cursor[0])
        return 0

    cdef Py_ssize_t read_pairs(self, const char** cursor) except -1:
        """Leaves the rest of the line in `self.row`, in order of index, and returns the number of entries."""
        cdef const char* at = cursor[0]
        cdef const char* token
        cdef Py_ssize_t count = 0, i
        cdef int64_t index, previous = -1
        cdef double value = 0
        cdef bint rising = True
        while not ends_token(at[0]):
            token = at
            if at[0] == c'q' and strncmp(at, b"qid:", 4) == 0 and is_number(at + 4):
                at = skip_blanks(token_end(at))
                continue
            index = 0
            while is_digit(at[0]) and index <= INDEX_LIMIT:
                index = 10 * index + (at[0] - c'0')
                at += 1
            if at == token or at[0] != c':' or index > INDEX_LIMIT:
                self.fail(token, pair_fault(token_text(token)))
            at += 1
            if not read_number(&at, &value):
                self.fail(token, pair_fault(token_text(token)))
            self.row[count] = Entry(<int32_t> index, value, token)
            count += 1
            rising = rising and index > previous
            previous = index
            at = skip_blanks(at)
        if not rising:
            qsort(self.row, count, sizeof(Entry), compare_entries)
            for i in range(1, count):
                if self.row[i].index == self.row[i - 1].index:
                    self.fail(self.row[i].token, f"repeats index {self.row[i].index}; a line may give each index once")
        cursor[0] = at
        return count

    cdef int reject_leading(self, const char* token, Py_ssize_t found) except -1:
        wanted = f"{self.leading} number{'' if self.leading == 1 else 's'}"
        if ends_token(token[0]):
            raise ValueError(f"{self.name}:{self.line}: the line should start with {wanted}, but ends after {found}")
        return self.fail(token, f"is not a finite number, and the line should start with {wanted}")

    cdef int fail(self, const char* token, str fault) except -1:
        raise self.error(token, fault)

    cdef object error(self, const char* token, str fault):
        text = token_text(token)
        if "\0" in text:
            fault = "is not text; save a text file as UTF-8, and unpack any archive other than gzip, bzip2 or xz"
        shown = "".join([c if c.isprintable() else ascii(c).strip("'") for c in text[:SHOWN_CHARACTERS]])
        return ValueError(f'{self.name}:{self.line}: "{shown}{"..." if len(text) > SHOWN_CHARACTERS else ""}" {fault}')


cdef bint is_pair(const char* at) noexcept:
    while not ends_token(at[0]) and at[0] != c':':
        at += 1
    return at[0] == c':'


cdef bint is_number(const char* at) except -1:
    cdef double value
    return read_number(&at, &value)


cdef str token_text(const char* token):
    return token[:token_end(token) - token].decode("utf-8", "replace")


cdef bint is_not_finite(str text) except -1:
    return re.fullmatch(r"[-+]?(nan|inf|infinity|([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?)", text, re.I) is not None


cdef str label_fault(str token):
    if is_not_finite(token):
        return "is not a finite label; correct or remove the line"
    if "," in token or ";" in token:
        return 'is not a label such as "1.5", or whole ones such as "1,3", before spaces. For CSV, pass --format table'
    return 'is not a label; labels are numbers, and a comment or header starts with "#"'


cdef str pair_fault(str token):
    index, colon, value = token.partition(":")
    if not colon:
        return 'is not INDEX:VALUE; every value needs its index, as in "1 1:0.5 2:0.3"'
    if index == "qid":
        return "has no number for its query"
    if not (index.isascii() and index.isdigit()):
        return "has no valid index; an index is a whole number from 0, written in digits alone"
    index = index.lstrip("0")
    if len(index) > 10 or int(index or 0) > INDEX_LIMIT:
        return f"has an index above the limit of {INDEX_LIMIT}; renumber the features, or hash them into fewer"
    if not value:
        return "has no value; write it straight after the colon"
    if is_not_finite(value):
        return "has a value that is not finite; fill in the value, or remove the line"
    if "," in value:
        return "has a value that is not a number; write decimals with a point, and put only spaces between features"
    return "has a value that is not a number"
