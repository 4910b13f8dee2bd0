// The spectrum of many delayed impulses. A thread a bin of a record.
#include "common.cuh"

constexpr int THREADS = 256;

__global__ void __launch_bounds__(THREADS) delayed_sum(
    const float* __restrict__ weights,    // (record, copy)
    const unsigned* __restrict__ delays,  // (record, copy), in 2^-32 of a turn a bin, so that whole turns drop out
    const float* __restrict__ distances,  // (copy,)
    const float* __restrict__ decay,      // (bin,)
    Index records,
    int copies,
    int bins,
    float2* __restrict__ spectra          // (record, bin)
) {
    const Index i = Index(blockIdx.x) * THREADS + threadIdx.x;
    if (i >= records * bins) return;
    const Index first = i / bins * copies;
    const unsigned k = i % bins;
    const float rate = -decay[k];
    float2 sum = make_float2(0.f, 0.f);
    for (int j = 0; j < copies; ++j) {
        const float size = weights[first + j] * expf(rate * distances[j]);
        const float2 phasor = half_turns(float(k * delays[first + j]) * -0x1p-31f);
        sum.x += size * phasor.x, sum.y += size * phasor.y;
    }
    spectra[i] = sum;
}
