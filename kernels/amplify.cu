// The update of the Fourier amplitudes, in place. A thread a coefficient.
#include "common.cuh"

constexpr int THREADS = 256;

__global__ void __launch_bounds__(THREADS) amplify(
    const float* __restrict__ change, Index count, float lowest, float highest, float2* __restrict__ coefficients
) {
    const Index i = Index(blockIdx.x) * THREADS + threadIdx.x;
    if (i >= count) return;
    const float gain = fminf(fmaxf(1.f + change[i], lowest), highest);  // fmaxf drops a NaN
    const float2 z = coefficients[i];
    coefficients[i] = make_float2(z.x * gain, z.y * gain);
}
