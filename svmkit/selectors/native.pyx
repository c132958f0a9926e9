"""The base classes of native.pxd."""

svmkit_selector_contract_1 = 1


cdef class State:
    cdef const double* row(self, Py_ssize_t i) except NULL nogil:
        with gil:
            raise NotImplementedError

    cdef Py_ssize_t partner(self, Py_ssize_t i) except -2 nogil:
        with gil:
            raise NotImplementedError

    cdef Py_ssize_t group_of(self, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t low = 0, high = self.groups - 1, middle
        while low < high:
            middle = (low + high + 1) // 2
            if self.starts[middle] <= i:
                low = middle
            else:
                high = middle - 1
        return low


cdef class Rule:
    cdef int start(self, State state) except -1 nogil:
        return 0

    cdef int select(self, State state, Py_ssize_t* i, Py_ssize_t* j) except -1 nogil:
        with gil:
            raise NotImplementedError(f"{type(self).__name__} must define select")
