"""Chooses the vector code: the widest that the processor has, unless SVMKIT_SIMD names another."""

import os

cdef const svm_routines* _tables[3]
cdef int _chosen = 0
_tables[0], _tables[1], _tables[2] = svm_avx512(), svm_avx2(), svm_baseline()
_NAMES = ("avx512", "avx2", "baseline")


cdef const svm_routines* routines() noexcept nogil:
    return _tables[_chosen]


def available():
    return [_NAMES[k] for k in range(3) if _tables[k] != NULL]


def current():
    return _NAMES[_chosen]


def choose(name):
    global _chosen
    if name not in available():
        raise ValueError(f'SVMKIT_SIMD is "{name}", but this machine can run only: {", ".join(available())}')
    _chosen = _NAMES.index(name)


choose(os.environ.get("SVMKIT_SIMD", "").strip().lower() or available()[0])
