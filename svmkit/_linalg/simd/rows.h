/* One row at a time against columns that stay packed. Part of tiles.h, whose values these equal bit for bit. */

static int NAME(pack)(const svm_job *job, void *panels, void *column_terms) {
    int far = 0;
    for (int64_t first = 0; first < job->columns.count; first += NC) {
        real *panel = (real *)panels + first * job->columns.width, *terms = (real *)column_terms + first;
        const int count = NAME(columns_from)(job, first);
        if (job->columns.starts) NAME(pack_sparse)(&job->columns, first, count, panel, NULL, terms);
        else NAME(pack_dense)(job, first, count, panel, terms);
        far |= NAME(terms_from_norms)(job, terms);
    }
    return far;
}

INLINE void NAME(row_dots)(const svm_job *job, const real *panel, const real *column_terms, real *values) {
    const real *x = job->row_values, term = *(const real *)job->row_terms;
    const int64_t width = job->rows.width;
    const vector *y = (const vector *)panel;
    vector sums[LINE_VECTORS];
    UNROLL for (int v = 0; v < LINE_VECTORS; v++) sums[v] = ((const vector *)column_terms)[v] + term;
    for (int64_t f = 0; f < width; f++, y += NR_VECTORS)
        UNROLL for (int v = 0; v < LINE_VECTORS; v++)
            sums[v] += x[f] * y[v / NR_VECTORS * NR_VECTORS * width + v % NR_VECTORS];
    UNROLL for (int v = 0; v < LINE_VECTORS; v++) ((vector *)values)[v] = sums[v];
}

static void NAME(row)(const svm_job *job, const void *panels, const void *column_terms, int far, void *out) {
    const int64_t whole = job->columns.count / NC * NC, rest = job->columns.count - whole;
    real last[NC] __attribute__((aligned(64))); /* `out` ends within a short panel */
    for (int64_t first = 0; first < job->columns.count; first += NC) {
        const real *panel = (const real *)panels + first * job->columns.width, *terms = (const real *)column_terms + first;
        real *values = first < whole ? (real *)out + first : last;
        if (job->columns.starts) NAME(sparse_dots)(job, 0, 1, panel, NULL, terms, values);
        else NAME(row_dots)(job, panel, terms, values);
        if (far) NAME(mend)(job, 0, 1, first, NAME(columns_from)(job, first), terms, values);
    }
    NAME(apply_form)(job, out, whole / LANES);
    if (rest) {
        NAME(apply_form)(job, (vector *)last, (rest + LANES - 1) / LANES);
        memcpy((real *)out + whole, last, rest * sizeof(real));
    }
}
