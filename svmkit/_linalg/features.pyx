"""The matrix type and its products. They run on OpenMP threads, whose number changes no sum's order."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t

from svmkit._parallel.openmp cimport parallel_for
from svmkit._linalg.simd._dispatch cimport SVM_BAND, routines

import numpy as np

from svmkit._parallel.threads import checkpoint, threads
from svmkit._parallel.tuning import FILL_VALUES, SIGNAL_WORK, THREADED_READS
from svmkit._linalg import _tuning

SPARE = 32  # rows and columns beyond a Gram matrix, which the vector code may touch

ctypedef struct Pass:
    svm_samples samples
    const double* centre
    const double* given  # the weights, or a factor for each sample
    bint squares
    int64_t parts, bands, first, size
    double* out
    int64_t stride
    double* scratch


cdef inline int64_t _start(const Pass* job, int64_t part) noexcept nogil:
    return job.samples.count * part // job.parts


cdef void _dots(void* context, int64_t part, int thread) noexcept nogil:
    cdef Pass* job = <Pass*>context
    cdef int64_t begin = _start(job, part)
    routines().dots(&job.samples, job.centre, job.given, begin, _start(job, part + 1), job.out + begin)


cdef void _sum(void* context, int64_t part, int thread) noexcept nogil:
    cdef Pass* job = <Pass*>context
    cdef int64_t begin = _start(job, part)
    routines().weighted_sum(&job.samples, job.centre, job.given + begin, job.squares, begin, _start(job, part + 1),
                            job.out + part * job.stride)


cdef void _outer(void* context, int64_t item, int thread) noexcept nogil:
    cdef Pass* job = <Pass*>context
    cdef int64_t part = item % job.parts
    cdef int64_t down = item // job.parts // job.bands
    cdef int64_t across = item // job.parts % job.bands
    if down <= across:
        routines().outer(&job.samples, job.centre, job.given, _start(job, part), _start(job, part + 1),
                         job.first + down * SVM_BAND, job.first + across * SVM_BAND, job.size,
                         job.scratch + thread * SVM_BAND * SVM_BAND, job.out + part * job.stride * job.stride,
                         job.stride)


cdef int add_outer(
    svm_samples samples, int64_t size, const double* centre, const double* factors, double* out, int64_t stride,
    int64_t parts, int64_t first,
) except -1:
    """Adds each part of the samples' outer products, of the features `first` to `size`, to a square of its own."""
    cdef int64_t bands = 1 if samples.starts else (size - first + SVM_BAND - 1) // SVM_BAND
    cdef double work = <double>samples.count / parts * min(size - first, SVM_BAND) ** 2 + 1
    cdef int64_t begin = 0
    cdef int64_t items = parts * bands * bands
    cdef int workers = threads() if work * items > 8 * THREADED_READS else 1
    cdef int64_t wave = 2 * workers * (1 + <int64_t>(SIGNAL_WORK / work))
    cdef double[::1] scratch = np.empty(workers * SVM_BAND * SVM_BAND)
    cdef Pass job = Pass(
        samples=samples, centre=centre, given=factors, squares=False, parts=parts, bands=bands, first=first, size=size,
        out=out, stride=stride, scratch=&scratch[0],
    )
    while begin < items:
        with nogil:
            parallel_for(_outer, &job, begin, min(begin + wave, items), 1, workers)
        begin += wave
        PyErr_CheckSignals()
        checkpoint()
    return 0


cdef const void* address_of(array) except? NULL:
    cdef const unsigned char[::1] raw = array.reshape(-1).view(np.uint8)
    return &raw[0] if raw.shape[0] else NULL


cdef class Features:
    """A matrix with a row for each sample: dense in float32 or float64, or CSR with sorted indices.

    Every product reads a dense matrix less its `centre`. A sparse one has no centre. If it is a very wide matrix
    without its empty columns, `used_columns` has the original number of each column that is left.
    """

    def __init__(self, matrix, centre=None, used_columns=None):
        self.height, self.width = matrix.shape
        self.used_columns = used_columns
        self.is_sparse = not isinstance(matrix, np.ndarray)
        if self.is_sparse:
            values = np.require(matrix.data, np.float64, "CA")
            starts = np.require(matrix.indptr, np.int64, "CA")
            columns = np.require(matrix.indices, np.int32, "CA")
            self.arrays = values, starts, columns
            self.samples.starts = <const int64_t*>address_of(starts)
            self.samples.features = <const int32_t*>address_of(columns)
            self.max_length = (starts[1:] - starts[:self.height]).max(initial=0)
            self.mean_length = matrix.nnz / max(self.height, 1)
        else:
            dtype = np.float32 if matrix.dtype == np.float32 else np.float64
            if not (matrix.flags.carray and matrix.dtype == dtype):
                matrix = np.require(matrix, dtype, "CA")
            values = matrix
            self._centre_array = np.zeros(self.width) if centre is None else centre
            self._centre = <const double*>address_of(self._centre_array)
            self.mean_length = self.max_length = self.width
        self.matrix = matrix
        self.samples.width = self.width
        self.samples.values = address_of(values)
        self.samples.is_double = values.itemsize == 8

    @property
    def centre(self):
        if self._centre_array is None:  # made only on demand, since a sparse matrix may be very wide
            self._centre_array = np.zeros(self.width)
        return self._centre_array

    cdef svm_samples select(self, const int64_t[::1] rows) noexcept:
        cdef svm_samples chosen = self.samples
        chosen.index = &rows[0]
        chosen.count = rows.shape[0]
        return chosen

    def centred(self):
        """The same matrix with its approximate column means as the centre, if it is dense."""
        if self.is_sparse:
            return self
        some = self.matrix[::max(1, self.height // 500)]
        return self.about(some.mean(axis=0, dtype=np.float64))

    def about(self, centre):
        """The same matrix with another centre, if it is dense."""
        return self if self.is_sparse else Features(self.matrix, centre)

    cdef int64_t count_parts(self, int64_t rows, double sum_size) except -1:
        """Into how many parts to cut a pass over so many rows, if each part needs a sum of this size."""
        cdef double min_work = max(THREADED_READS // 4, 8 * sum_size)
        return max(1, min(<int64_t>(rows * (self.mean_length + 4) / min_work), _tuning.MAX_PARTS))

    def dots(self, const int64_t[::1] rows, const double[::1] weights):
        """Each row's dot product with the weights or, given None, with itself."""
        result = np.empty(rows.shape[0])
        cdef double[::1] out = result
        cdef Pass job = Pass(
            samples=self.select(rows), centre=self._centre, given=NULL, squares=False,
            parts=self.count_parts(rows.shape[0], 0), bands=0, first=0, size=0, out=&out[0], stride=0, scratch=NULL,
        )
        cdef int workers = threads() if job.parts > 1 else 1
        if weights is not None:
            if weights.shape[0] != self.width:
                raise ValueError(f"the samples have {self.width} features, not {weights.shape[0]}")
            job.given = &weights[0]
        with nogil:
            parallel_for(_dots, &job, 0, job.parts, 1, workers)
        return result

    def squared_norms(self):
        """Every row's squared distance from the centre."""
        return self.dots(np.arange(self.height), None)

    def weighted_sum(self, const int64_t[::1] rows, const double[::1] coef, bint squares=False):
        """coef @ those rows, or their squares."""
        cdef int64_t parts = self.count_parts(rows.shape[0], self.width)
        result = np.zeros((parts, self.width + 16))  # so that no two threads write to one cache line
        cdef double[:, ::1] out = result
        cdef Pass job = Pass(
            samples=self.select(rows), centre=self._centre, given=&coef[0], squares=squares, parts=parts, bands=0,
            first=0, size=0, out=&out[0, 0], stride=out.shape[1], scratch=NULL,
        )
        cdef int workers = threads() if parts > 1 else 1
        with nogil:
            parallel_for(_sum, &job, 0, parts, 1, workers)
        return (result.sum(axis=0) if parts > 1 else result[0])[:self.width]

    def extended_sum(self, rows, coef):
        """coef @ those rows, summed in long double."""
        step = 1 + int(FILL_VALUES / (self.mean_length + 1))
        parts = [slice(first, first + step) for first in range(0, len(rows), step)]
        sums = [coef[part] @ self._in_long_double(rows[part]) for part in parts]
        return sum(sums, np.zeros(self.width, np.longdouble)).astype(np.float64)

    def _in_long_double(self, rows):
        checkpoint()
        values = self.matrix[rows].astype(np.longdouble)
        return values if self.is_sparse else values - self.centre

    def gram(self, const int64_t[::1] rows, const double[::1] factors):
        """The sum of each row's outer product with itself, times its factor. Only the upper triangle is meaningful."""
        cdef int64_t stride = self.width + SPARE
        cdef int64_t parts = self.count_parts(rows.shape[0], stride * stride / (1 + self.mean_length / 8))
        parts = min(parts, 1 + FILL_VALUES // (stride * stride))
        result = np.zeros((parts, stride, stride))
        cdef double[:, :, ::1] out = result
        add_outer(self.select(rows), self.width, self._centre, &factors[0], &out[0, 0, 0], stride, parts, 0)
        return (result.sum(axis=0) if parts > 1 else result[0])[:self.width, :self.width]
