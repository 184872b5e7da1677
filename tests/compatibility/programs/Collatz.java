// Threads that run one method often enough for both of the JVM's compilers to take it.
public class Collatz extends Thread {
    private final long first;
    private long total;

    Collatz(long first) {
        this.first = first;
    }

    static int steps(long n) {
        int count = 0;
        for (; n != 1; count++)
            n = n % 2 == 0 ? n / 2 : 3 * n + 1;
        return count;
    }

    @Override
    public void run() {
        for (long n = first; n < 40_000; n += 4)
            total += Integer.toString(steps(n)).hashCode();
    }

    public static void main(String[] arguments) throws InterruptedException {
        Collatz[] threads = {new Collatz(1), new Collatz(2), new Collatz(3), new Collatz(4)};
        for (Collatz thread : threads)
            thread.start();
        for (Collatz thread : threads) {
            thread.join();
            System.out.println(thread.total);
        }
    }
}
