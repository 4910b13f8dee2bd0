// What all the kernels share. synth/backends/plans.py defines their arithmetic.
//
// A file NAME.cu holds the kernel NAME and its block size, THREADS. Grids are one-dimensional.

using Index = long long;

enum : int {
    WARP = 32,
    TILE = 16,      // rows of J that share their bins
    MOST_TERMS = 6  // of the drift projection
};
#define PI 3.14159265f

__device__ __forceinline__ float2 times(float2 a, float2 b) {
    return make_float2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

// exp(i pi x). sincosf would need a stack frame for large angles.
__device__ __forceinline__ float2 half_turns(float x) {
    float2 z;
    sincospif(x, &z.y, &z.x);
    return z;
}

// `row` is aligned to 16 bytes.
__device__ __forceinline__ void load_tile(const float* row, float (&values)[TILE]) {
#pragma unroll
    for (int i = 0; i < TILE; i += 4) {
        const float4 four = *reinterpret_cast<const float4*>(row + i);
        values[i] = four.x, values[i + 1] = four.y, values[i + 2] = four.z, values[i + 3] = four.w;
    }
}

// Every lane gets the same sum.
__device__ __forceinline__ float warp_sum(float value) {
#pragma unroll
    for (int distance = WARP / 2; distance; distance /= 2) value += __shfl_xor_sync(0xffffffffu, value, distance);
    return value;
}
