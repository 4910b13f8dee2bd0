// J'y: the relative change of each Fourier amplitude. A block a slab.
#include "common.cuh"
#include "jacobian.cuh"

constexpr int THREADS = 64;
static_assert(THREADS == SLAB);

__global__ void __launch_bounds__(THREADS) amplitude_change(
    const float* __restrict__ jacobians,
    const float* __restrict__ solutions,  // (record, size)
    const Index* __restrict__ tiles,
    int size,                             // rows, in whole tiles
    int bins,
    Index jacobian_size,
    float* __restrict__ change            // (record, bin)
) {
    const unsigned slabs = (bins + SLAB - 1) / SLAB;
    const Index record = blockIdx.x / slabs;
    const int slab = blockIdx.x % slabs, k = slab * SLAB + threadIdx.x;
    float sum = 0.f, y[TILE];
#pragma unroll 1
    for (int top = 0; top < size; top += TILE) {
        const Tile tile(tiles, top / TILE);
        if (slab < tile.first_slab() || slab >= tile.end_slab()) continue;
        const float* bin = jacobians + record * jacobian_size + tile.offset(slab, 0);
        load_tile(solutions + record * size + top, y);
#pragma unroll
        for (int i = 0; i < TILE; ++i) sum += bin[i * SLAB] * y[i];
    }
    if (k < bins) change[record * bins + k] = sum;
}
