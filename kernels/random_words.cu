// The generator's raw output, for `synth doctor` to compare bit for bit. A thread a counter.
#include "common.cuh"
#include "philox.cuh"

constexpr int THREADS = 128;

__global__ void __launch_bounds__(THREADS) random_words(
    const unsigned* __restrict__ counters,  // (count,)
    const unsigned* __restrict__ streams,   // (count, 5)
    Index count,
    unsigned* __restrict__ words            // (count, 4)
) {
    const Index i = Index(blockIdx.x) * THREADS + threadIdx.x;
    if (i >= count) return;
    const Words drawn = philox(counters[i], streams + 5 * i);
#pragma unroll
    for (int j = 0; j < 4; ++j) words[4 * i + j] = drawn.word[j];
}
