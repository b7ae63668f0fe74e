void triad(int size, double *restrict a, const double *restrict b, const double *restrict c) {
    for (int i = 0; i < size; i++) a[i] = b[i] + 3 * c[i];
}
