from libc.stdint cimport int64_t

ctypedef void (*Work)(void* context, int64_t item, int thread) noexcept nogil

# Calls `work` for each item from `begin` to `end`, on up to `workers` threads, handing out `grain` items at a time.
cdef void parallel_for(Work work, void* context, int64_t begin, int64_t end, int64_t grain, int workers) noexcept nogil

# Seconds from some fixed time, which need not be that of `time.perf_counter`.
cdef double wall_seconds() noexcept nogil
