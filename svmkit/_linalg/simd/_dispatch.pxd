from libc.stdint cimport int32_t, int64_t, uint8_t


cdef extern from "simd.h" nogil:
    enum:
        SVM_LINEAR, SVM_POLY, SVM_RBF, SVM_SIGMOID, SVM_DISTANCE, SVM_LINE, SVM_MR, SVM_BAND

    ctypedef struct svm_samples:
        const void* values
        const int64_t* starts
        const int32_t* features
        const int64_t* index
        int64_t count, width
        int is_double

    ctypedef struct svm_job:
        svm_samples rows, columns
        int form, degree
        double gamma, coef0
        void (*function)(void*, void*, int64_t) noexcept nogil
        void* context
        const double* centre
        int64_t first_feature, feature_count, partial_from
        void* partial
        void* row_values
        void* row_terms
        int32_t* row_features
        int64_t* row_ends
        const double* lone
        void* block
        const double* coef
        const int64_t* coef_starts
        const int64_t* coef_outputs
        double* out
        int64_t outputs, stride

    ctypedef struct svm_scratch:
        void* panel
        int32_t* slots
        double* sums

    ctypedef struct svm_step:
        double* gradient
        uint8_t* rise
        uint8_t* fall
        const double* diagonal
        bint even
        int64_t i
        const void* row_i
        const void* row_j
        double change_i, change_j

    ctypedef struct svm_extremes:
        double top, bottom
        int64_t top_index, bottom_index

    ctypedef struct svm_tiles:
        void (*gather)(svm_job*) noexcept nogil
        void (*panel)(const svm_job*, int64_t, const svm_scratch*) noexcept nogil
        bint (*pack)(const svm_job*, void*, void*) noexcept nogil
        void (*row)(const svm_job*, const void*, const void*, bint, void*) noexcept nogil
        void (*combine)(const void*, int64_t, const int64_t*, const double*, int64_t, int64_t, int64_t,
                        double*) noexcept nogil
        bint (*transpose)(const void*, int64_t, int64_t, int64_t, void*, int64_t) noexcept nogil
        void (*decay)(void*, int64_t, double) noexcept nogil
        void (*widen)(const void*, int64_t, double*) noexcept nogil
        void (*update)(const svm_step*, int64_t, int64_t, svm_extremes*) noexcept nogil
        void (*partner)(const svm_step*, int64_t, int64_t, int64_t, svm_extremes*) noexcept nogil

    ctypedef struct svm_routines:
        svm_tiles tiles[2]
        void (*extremes)(const double*, const double*, const double*, int64_t, int64_t, svm_extremes*) noexcept nogil
        void (*dots)(const svm_samples*, const double*, const double*, int64_t, int64_t, double*) noexcept nogil
        void (*weighted_sum)(const svm_samples*, const double*, const double*, bint, int64_t, int64_t,
                             double*) noexcept nogil
        void (*outer)(const svm_samples*, const double*, const double*, int64_t, int64_t, int64_t, int64_t, int64_t,
                      double*, double*, int64_t) noexcept nogil

    const svm_routines* svm_avx512()
    const svm_routines* svm_avx2()
    const svm_routines* svm_baseline()


cdef const svm_routines* routines() noexcept nogil
