cdef bint read_number(const char** cursor, double* value) except -1
