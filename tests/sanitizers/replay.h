// Replays recorded launches of one kernel on the emulator's fibers, each array in an allocation of its exact size.
#include <cstdio>
#include <cstdlib>

#include "shim.h"

#define __launch_bounds__(...)
#define __expf expf
struct alignas(8) float2 { float x, y; };
struct alignas(16) float4 { float x, y, z, w; };
static float2 make_float2(float x, float y) { return {x, y}; }
static float4 make_float4(float x, float y, float z, float w) { return {x, y, z, w}; }
static void sincospif(float x, float* sine, float* cosine) { *sine = sin(M_PI * x), *cosine = cos(M_PI * x); }
static float __fdividef(float a, float b) { return a / b; }
static float rsqrtf(float x) { return 1 / sqrtf(x); }
static int __clz(unsigned x) { return __builtin_clz(x); }
static void __syncwarp(unsigned mask) { emu::wait(emu::WARP, mask); }
static float __shfl_sync(unsigned mask, float value, int lane) { return emu::shfl(mask, value, lane); }

static long long read_number(FILE* file) {
    long long number;
    return fread(&number, sizeof number, 1, file) ? number : -1;
}

// A launch is: blocks, the count of arguments, and for each whether it is an array, its size and its bytes.
static int replay(const char* path, unsigned threads, void (*kernel)(void**)) {
    FILE* file = fopen(path, "rb");
    for (long long blocks; (blocks = read_number(file)) >= 0;) {
        void *memory[32], *arguments[32];
        const int count = read_number(file);
        for (int i = 0; i < count; ++i) {
            const long long is_array = read_number(file), size = read_number(file);
            if (fread(memory[i] = malloc(size), 1, size, file) != size_t(size)) return 2;
            arguments[i] = is_array ? &memory[i] : memory[i];
        }
        const unsigned shape[] = {unsigned(blocks), 1, 1, threads, 1, 1, 0};
        if (emu::launch(kernel, shape, arguments, 1)) return fputs("barrier deadlock\n", stderr), 1;
        for (int i = 0; i < count; ++i) free(memory[i]);
    }
    return fclose(file);
}
