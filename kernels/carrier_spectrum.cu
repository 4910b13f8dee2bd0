// The input of the inverse FFT, which destroys it. A block a row of the FFT's batch.
#include "common.cuh"

constexpr int THREADS = 256;

__global__ void __launch_bounds__(THREADS) carrier_spectrum(
    const float2* __restrict__ coefficients,  // (record, bin)
    Index records,                            // later rows only pad the batch, and are zero
    int bins,
    float2* __restrict__ spectra              // (row, bin + 1)
) {
    const Index row = blockIdx.x;
#pragma unroll 4
    for (int k = threadIdx.x; k <= bins; k += THREADS) {
        const float2 z = row < records && k > 0 && k < bins ? coefficients[row * bins + k] : make_float2(0.f, 0.f);
        spectra[row * (bins + 1) + k] = make_float2(0.5f * z.x, 0.5f * z.y);  // a real transform counts each twice
    }
}
