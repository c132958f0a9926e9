"""A matrix of explicit features, and its products: on OpenMP threads, with sums whose order they do not change."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t

from svmkit._parallel.openmp cimport parallel_for
from svmkit._linalg.simd._dispatch cimport SVM_BAND, routines

import numpy as np
from scipy import sparse

from svmkit._parallel.threads import checkpoint, threads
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
    cdef int64_t part = item % job.parts, down = item // job.parts // job.bands, across = item // job.parts % job.bands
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
    cdef int64_t begin = 0, items = parts * bands * bands
    cdef int workers = threads() if work * items > 8 * _tuning.THREADED_READS else 1
    cdef int64_t wave = 2 * workers * (1 + <int64_t>(25 * _tuning.SIGNAL_WORK / work))
    cdef double[::1] scratch = np.empty(workers * SVM_BAND * SVM_BAND)
    cdef Pass job = Pass(samples, centre, factors, False, parts, bands, first, size, out, stride, &scratch[0])
    while begin < items:
        with nogil:
            parallel_for(_outer, &job, begin, min(begin + wave, items), 1, workers)
        begin += wave
        PyErr_CheckSignals()
        checkpoint()
    return 0


cdef const void* _address(array) except? NULL:
    cdef const unsigned char[::1] raw = array.reshape(-1).view(np.uint8)
    return &raw[0] if raw.shape[0] else NULL


cdef class Features:
    """A C-ordered array of float32 or float64 less its `centre`, or a CSR array with sorted indices."""

    def __init__(self, matrix, centre=None):
        self.width = self.samples.width = matrix.shape[1]
        self.is_sparse = not isinstance(matrix, np.ndarray)
        if self.is_sparse:
            parts = (matrix.data, np.float64), (matrix.indptr, np.int64), (matrix.indices, np.int32)
            self.arrays = [np.require(array, kind, "CA") for array, kind in parts]
            self.samples.starts = <const int64_t*>_address(self.arrays[1])
            self.samples.features = <const int32_t*>_address(self.arrays[2])
        else:
            self.arrays = [np.require(matrix, np.float32 if matrix.dtype == np.float32 else np.float64, "CA")]
        self.samples.values, self.samples.is_double = _address(self.arrays[0]), self.arrays[0].itemsize == 8
        self.mean_length = self.arrays[0].size / max(matrix.shape[0], 1)
        self.centre = np.zeros(self.width) if centre is None else centre
        self._centre = <const double*>_address(self.centre)

    cdef svm_samples select(self, const int64_t[::1] rows) noexcept:
        cdef svm_samples chosen = self.samples
        chosen.index, chosen.count = &rows[0], rows.shape[0]
        return chosen

    def centred(self):
        """Dense features less their approximate means."""
        if self.is_sparse:
            return self
        some = self.arrays[0][::max(1, len(self.arrays[0]) // 500)]
        return self.about(some.mean(axis=0, dtype=np.float64))

    def about(self, centre):
        return self if self.is_sparse else Features(self.arrays[0], centre)

    def _parts(self, rows, each):
        """Into how many parts to cut a pass over these rows, if each part needs a sum of this size."""
        work = len(rows) * (self.mean_length + 4)
        return int(max(1, min(work // max(_tuning.THREADED_READS // 4, 8 * each), _tuning.MOST_PARTS)))

    def dots(self, const int64_t[::1] rows, const double[::1] weights):
        """Each row's product with the weights or, given None, with itself."""
        result = np.empty(rows.shape[0])
        cdef double[::1] out = result
        cdef Pass job = Pass(self.select(rows), self._centre, NULL, False, self._parts(rows, 0), 0, 0, 0, &out[0], 0,
                             NULL)
        cdef int workers = threads() if job.parts > 1 else 1
        if weights is not None:
            job.given = &weights[0]
        with nogil:
            parallel_for(_dots, &job, 0, job.parts, 1, workers)
        return result

    def weighted_sum(self, const int64_t[::1] rows, const double[::1] coef, bint squares=False):
        """coef @ those rows, or their squares."""
        cdef int64_t parts = self._parts(rows, self.width)
        result = np.zeros((parts, self.width + 16))  # so that no two threads write to one cache line
        cdef double[:, ::1] out = result
        cdef Pass job = Pass(self.select(rows), self._centre, &coef[0], squares, parts, 0, 0, 0, &out[0, 0],
                             out.shape[1], NULL)
        cdef int workers = threads() if parts > 1 else 1
        with nogil:
            parallel_for(_sum, &job, 0, parts, 1, workers)
        return (result.sum(axis=0) if parts > 1 else result[0])[:self.width]

    def extended_sum(self, rows, coef):
        """coef @ those rows, summed in long double."""
        step = 1 + int(_tuning.FILL_VALUES / (self.mean_length + 1))
        parts = [slice(first, first + step) for first in range(0, len(rows), step)]
        sums = [coef[part] @ self._in_long_double(rows[part]) for part in parts]
        return sum(sums, np.zeros(self.width, np.longdouble)).astype(np.float64)

    def _in_long_double(self, rows):
        checkpoint()
        if not self.is_sparse:
            return self.arrays[0][rows].astype(np.longdouble) - self.centre
        values, starts, features = self.arrays
        return sparse.csr_array((values, features, starts), (len(starts) - 1, self.width))[rows].astype(np.longdouble)

    def gram(self, const int64_t[::1] rows, const double[::1] factors):
        """The sum of each row's outer product with itself, times its factor. Only the upper triangle is meaningful."""
        cdef int64_t stride = self.width + SPARE
        cdef int64_t parts = self._parts(rows, stride * stride / (1 + self.mean_length / 8))
        parts = min(parts, 1 + _tuning.FILL_VALUES // (stride * stride))
        result = np.zeros((parts, stride, stride))
        cdef double[:, :, ::1] out = result
        add_outer(self.select(rows), self.width, self._centre, &factors[0], &out[0, 0, 0], stride, parts, 0)
        return (result.sum(axis=0) if parts > 1 else result[0])[:self.width, :self.width]

    def products(self, const int64_t[::1] rows):
        """Of dense rows with each other, as a sum over bands of features that stay in the processor's cache."""
        cdef int64_t size = rows.shape[0], step = max(256, _tuning.FILL_VALUES // size)
        upper = np.zeros((size, size))
        for first in range(0, self.width, step):
            band = self.arrays[0][:, first:first + step][rows] - self.centre[first:first + step]
            upper += Features(band.T).gram(np.arange(band.shape[1]), np.ones(band.shape[1]))
        return np.triu(upper) + np.triu(upper, 1).T
