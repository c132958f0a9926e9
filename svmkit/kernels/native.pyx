"""The base classes of native.pxd."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport NAN
from libc.stdint cimport int64_t

from svmkit._parallel.openmp cimport parallel_for
from svmkit._linalg.simd._dispatch cimport routines

import time

import numpy as np

from svmkit._parallel.threads import checkpoint, threads
from svmkit._parallel.tuning import SIGNAL_SECONDS, THREADED_SECONDS

svmkit_kernel_contract_1 = 1

cdef enum:
    RUN = 256

ctypedef struct Filling:
    void* rows
    char* out
    int64_t row_bytes
    int* codes


cdef void _fill(void* context, int64_t i, int thread) noexcept nogil:
    cdef Filling* job = <Filling*>context
    job.codes[i] = (<Rows>job.rows).fill(i, job.out + i * job.row_bytes)


cdef class Rows:
    def __init__(self, Py_ssize_t height, Py_ssize_t width, bint single=False):
        self.height = height
        self.width = width
        self.single = single

    cdef int fill(self, Py_ssize_t i, void* out) noexcept nogil:
        return -1

    def block(self):
        result = np.empty((self.height, self.width), np.float32 if self.single else np.float64)
        cdef unsigned char[::1] raw = result.reshape(-1).view(np.uint8)
        cdef int[::1] codes = np.zeros(self.height, np.intc)
        cdef Filling job = Filling(<void*>self, <char*>&raw[0], self.width * result.itemsize, &codes[0])
        cdef int64_t i, begin = 0, end = min(1, result.size), grain = 1
        cdef int workers = 1
        cdef double seconds
        while begin < end:  # how long these rows take tells how to share out the next
            began = time.perf_counter()
            with nogil:
                parallel_for(_fill, &job, begin, end, grain, workers)
            seconds = (time.perf_counter() - began) * workers / (end - begin) + 1e-9
            for i in range(begin, end):
                if codes[i]:
                    self.fail(codes[i])
            PyErr_CheckSignals()
            checkpoint()
            workers = threads() if seconds * (self.height - end) > THREADED_SECONDS else 1
            grain = 1 + <int64_t>(THREADED_SECONDS / 8 / seconds)
            begin, end = end, min(self.height, end + workers * (1 + <int64_t>(SIGNAL_SECONDS / seconds)))
        return result

    def fail(self, code):
        raise RuntimeError(f"{type(self).__name__}.fill is not defined, or failed with the code {code}")


cdef class Function:
    def __call__(self, values):
        """The function of each entry of an array: in single precision for float32, and otherwise in double."""
        result = np.array(values, np.float32 if values.dtype == np.float32 else np.float64, order="C")
        cdef unsigned char[::1] raw = result.reshape(-1).view(np.uint8)
        if result.size and result.dtype == np.float32:
            self.apply_single(<float*>&raw[0], result.size)
        elif result.size:
            self.apply(<double*>&raw[0], result.size)
        return result

    cdef void apply(self, double* values, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(count):
            values[k] = NAN

    cdef void apply_single(self, float* values, Py_ssize_t count) noexcept nogil:
        cdef double wide[RUN]
        cdef Py_ssize_t k, size
        while count > 0:
            size = min(count, RUN)
            routines().tiles[0].widen(values, size, wide)
            self.apply(wide, size)
            for k in range(size):
                values[k] = <float>wide[k]
            values = values + size
            count = count - size


cdef void exp_in_place(double* values, Py_ssize_t count, double factor) noexcept nogil:
    routines().tiles[1].decay(values, count, factor)


cdef void exp_in_place_single(float* values, Py_ssize_t count, double factor) noexcept nogil:
    routines().tiles[0].decay(values, count, factor)
