// The rows of J for long periods and for series, from the FFT of impulse_responses or series_adjoints.
// A block a row.
#include "common.cuh"
#include "jacobian.cuh"

constexpr int THREADS = 64;
static_assert(THREADS == SLAB);

__global__ void __launch_bounds__(THREADS) adjoint_rows(
    const float2* __restrict__ coefficients,  // (record, bin)
    const float2* __restrict__ transforms,    // (record, transform, grid / 2 + 1)
    const int* __restrict__ chosen,           // the rows of this launch, in whole tiles
    const Index* __restrict__ tiles,
    int chosen_count,
    int transform_count,                      // of a record; the chosen rows after these are zero
    int bins,
    int grid,
    Index jacobian_size,
    float* __restrict__ jacobians
) {
    const Index record = blockIdx.x / chosen_count;
    const int place = blockIdx.x % chosen_count, row = chosen[place];
    const bool is_zero = place >= transform_count;
    const Tile tile(tiles, row / TILE);
    const float2* z = coefficients + record * bins;
    const float2* transform = transforms + (record * transform_count + (is_zero ? 0 : place)) * (grid / 2 + 1);
    float* jacobian = jacobians + record * jacobian_size;
#pragma unroll 1
    for (int slab = tile.first_slab(); slab < tile.end_slab(); ++slab) {
        const int k = slab * SLAB + threadIdx.x;
        // The adjoint is the forward transform's conjugate.
        const float entry = !is_zero && tile.holds(k) ? z[k].x * transform[k].x + z[k].y * transform[k].y : 0.f;
        jacobian[tile.offset(slab, row % TILE)] = entry;
    }
}
