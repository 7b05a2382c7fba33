/* What one core can do at best: update an array far larger than the caches, and multiply-add in registers.
 *
 *   gcc -O3 -march=native limits.c -o limits
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef double reals __attribute__((vector_size(64), aligned(8)));
enum { VECTORS = 1 << 23, CHAINS = 6, STEPS = 20000000 };

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int argc, char **argv) {
    double factor = 1 - 1e-9 * argc, sum = 0;
    reals *array = malloc(VECTORS * sizeof *array), chain[CHAINS];
    for (long i = 0; i < VECTORS; i++) array[i] = (reals){0} + (double)i;
    for (int k = 0; k < CHAINS; k++) chain[k] = array[k + argc];
    double t0 = now();
    for (long i = 0; i < VECTORS; i++) array[i] *= factor;
    double t1 = now();
    for (long i = 0; i < STEPS; i++)
        for (int k = 0; k < CHAINS; k++) chain[k] = chain[k] * factor + 1e-9;
    for (int k = 0; k < CHAINS; k++)
        for (int lane = 0; lane < 8; lane++) sum += chain[k][lane];
    volatile double kept = sum + array[(long)sum % VECTORS][0];
    double t2 = now();
    printf("{\"bytes_per_ns\": %.2f, \"multiply_adds_per_ns\": %.2f}\n",
           2e-9 * VECTORS * sizeof *array / (t1 - t0), 8e-9 * CHAINS * STEPS / (t2 - t1));
    return kept < 0;
}
