/* C++ exceptions unwind through destructors, pass between threads, and at last go uncaught. */
#include <cstdio>
#include <future>
#include <stdexcept>

struct frame {
    int depth;
    ~frame()
    {
        dprintf(1, "leaving %d\n", depth);
    }
};

static void descend(int depth)
{
    frame here{depth};
    if (!depth)
        throw std::runtime_error("bottom");
    descend(depth - 1);
}

int main()
{
    try {
        std::async(std::launch::async, descend, 2).get();
    } catch (const std::exception &error) {
        dprintf(1, "caught %s\n", error.what());
    }
    throw 0;
}
