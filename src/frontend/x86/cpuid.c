/* The virtual processor: the same x86-64-v3 machine on every host, advertising only what cmpsim
 * implements. It claims to be an Intel Haswell, because glibc ignores the features of a vendor that
 * it does not know. Its caches only guide the program's own tuning; they are not the simulated
 * ones. */
#include <cpuid.h>
#include <string.h>

#include "base/util.h"
#include "frontend/x86/driver.h"
#include "frontend/x86/xsave_image.h"

struct answer {
    uint32_t eax, ebx, ecx, edx;
};

enum {
    LAST_BASIC_LEAF = 0xd,
    SIGNATURE = 0x306f2, /* family 6, model 0x3f, stepping 2 */
    LINE_BYTES = 64,
    BIT_X87 = 1 << 0,
    BIT_TSC = 1 << 4,
    BIT_CLFLUSH = 1 << 19,
    BIT_SEVERAL_PROCESSORS = 1 << 28,
    BIT_SYSCALL = 1 << 11,
    BIT_NO_EXECUTE = 1 << 20,
    BIT_RDTSCP = 1 << 27,
    BIT_INVARIANT_TSC = 1 << 8,
    L2_KIB = 256,
};

#define FIRST_EXTENDED_LEAF UINT32_C(0x80000000)
#define LAST_EXTENDED_LEAF UINT32_C(0x80000008)

static struct answer features(unsigned id, unsigned count)
{
    uint32_t addressable = (uint32_t)min_u64(ceil_power_of_two(count), 255);
    return (struct answer){
        .eax = SIGNATURE,
        .ebx = id << 24 | addressable << 16 | LINE_BYTES / 8 << 8,
        .ecx = bit_SSE3 | bit_PCLMUL | bit_SSSE3 | bit_FMA | bit_CMPXCHG16B | bit_SSE4_1 |
               bit_SSE4_2 | bit_MOVBE | bit_POPCNT | bit_AES | bit_XSAVE | bit_OSXSAVE | bit_AVX |
               bit_F16C | bit_RDRND,
        .edx = BIT_X87 | BIT_TSC | bit_CMPXCHG8B | bit_CMOV | BIT_CLFLUSH | bit_MMX | bit_FXSAVE |
               bit_SSE | bit_SSE2 | (count > 1 ? BIT_SEVERAL_PROCESSORS : 0),
    };
}

/* The shared cache has 2 MiB for each processor, and at least 8. glibc divides it among them to
 * choose where memcpy starts to bypass the caches. */
static struct answer cache(uint32_t index, unsigned count)
{
    enum {
        DATA = 1,
        INSTRUCTION,
        UNIFIED,
        SELF_INITIALISING = 1 << 8,
        INCLUSIVE = 1 << 1,
    };
    uint32_t addressable = (uint32_t)min_u64(ceil_power_of_two(count), 4096);
    const struct {
        uint32_t type, level, kib, ways, sharers, properties;
    } caches[] = {
        {DATA, 1, 32, 8, 1, 0},
        {INSTRUCTION, 1, 32, 8, 1, 0},
        {UNIFIED, 2, L2_KIB, 8, 1, 0},
        {UNIFIED, 3, 2048 * (uint32_t)max_u64(addressable, 4), 16, addressable, INCLUSIVE},
    };
    if (index >= ARRAY_LENGTH(caches))
        return (struct answer){0};
    uint32_t cores = (uint32_t)min_u64(addressable, 64);
    return (struct answer){
        .eax = (cores - 1) << 26 | (caches[index].sharers - 1) << 14 | SELF_INITIALISING |
               caches[index].level << 5 | caches[index].type,
        .ebx = (caches[index].ways - 1) << 22 | (LINE_BYTES - 1),
        .ecx = caches[index].kib / caches[index].ways * (1024 / LINE_BYTES) - 1,
        .edx = caches[index].properties,
    };
}

/* One package, with one thread on each core. */
static struct answer topology(uint32_t level, unsigned id, unsigned count)
{
    struct answer answer = {.ecx = level & 0xff, .edx = id};
    if (level <= 1) {
        answer.eax = level ? (uint32_t)__builtin_ctzll(ceil_power_of_two(count)) : 0;
        answer.ebx = level ? count : 1;
        answer.ecx |= (level + 1) << 8;
    }
    return answer;
}

static struct answer saved_state(uint32_t component)
{
    if (component == 0)
        return (struct answer){XSAVE_COMPONENTS, XSAVE_IMAGE_BYTES, XSAVE_IMAGE_BYTES, 0};
    if (component == 1) /* not a component, but the further ways to save them */
        return (struct answer){bit_XSAVEOPT | bit_XSAVEC, XSAVE_IMAGE_BYTES, 0, 0};
    if (component == (uint32_t)__builtin_ctz(XSAVE_AVX))
        return (struct answer){XSAVE_IMAGE_BYTES - XSAVE_UPPER_OFFSET, XSAVE_UPPER_OFFSET, 0, 0};
    return (struct answer){0};
}

static struct answer brand(uint32_t part)
{
    static const char name[3 * sizeof(struct answer)] = "cmpsim virtual x86-64-v3 processor";
    struct answer answer;
    memcpy(&answer, &name[part * sizeof answer], sizeof answer);
    return answer;
}

static struct answer answer_for(uint32_t leaf, uint32_t subleaf, unsigned id, unsigned count)
{
    switch (leaf) {
    case 0:
        return (struct answer){LAST_BASIC_LEAF, signature_INTEL_ebx, signature_INTEL_ecx,
                               signature_INTEL_edx};
    case 1:
        return features(id, count);
    case 2: /* one descriptor, which refers to leaf 4 */
        return (struct answer){.eax = 0xff01};
    case 4:
        return cache(subleaf, count);
    case 7:
        return (struct answer){
            .ebx = subleaf ? 0 : bit_BMI | bit_AVX2 | bit_BMI2 | bit_RDSEED | bit_ADX};
    case 0xb:
        return topology(subleaf, id, count);
    case 0xd:
        return saved_state(subleaf);
    case FIRST_EXTENDED_LEAF:
        return (struct answer){.eax = LAST_EXTENDED_LEAF};
    case FIRST_EXTENDED_LEAF + 1:
        return (struct answer){.ecx = bit_LAHF_LM | bit_ABM | bit_PRFCHW,
                               .edx = BIT_SYSCALL | BIT_NO_EXECUTE | BIT_RDTSCP | bit_LM};
    case FIRST_EXTENDED_LEAF + 2:
    case FIRST_EXTENDED_LEAF + 3:
    case FIRST_EXTENDED_LEAF + 4:
        return brand(leaf - (FIRST_EXTENDED_LEAF + 2));
    case FIRST_EXTENDED_LEAF + 6: /* the L2 again; 6 stands for 8 ways */
        return (struct answer){.ecx = L2_KIB << 16 | 6 << 12 | LINE_BYTES};
    case FIRST_EXTENDED_LEAF + 7:
        return (struct answer){.edx = BIT_INVARIANT_TSC};
    case LAST_EXTENDED_LEAF: /* bits of virtual and physical address */
        return (struct answer){.eax = 48 << 8 | 46};
    default:
        return (struct answer){0};
    }
}

void x86_cpuid(struct x86_cpu *cpu, unsigned id, unsigned count)
{
    union x86_value *registers = cpu->registers;
    struct answer answer = answer_for(registers[X86_RAX].d[0], registers[X86_RCX].d[0], id, count);
    registers[X86_RAX].q[0] = answer.eax;
    registers[X86_RBX].q[0] = answer.ebx;
    registers[X86_RCX].q[0] = answer.ecx;
    registers[X86_RDX].q[0] = answer.edx;
}
