/* Threads that allocate, format, parse and sort, which is a tour of a small C library. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    THREADS = 4,
    WORDS_EACH = 50,
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char *words[THREADS * WORDS_EACH];
static size_t count;

static void *add_words(void *unused)
{
    for (int i = 0; i < WORDS_EACH; i++) {
        char text[64];
        pthread_mutex_lock(&lock);
        snprintf(text, sizeof text, "%.20Lg", 1000 / (count + strtold("0.3", NULL)));
        words[count++] = strdup(text);
        pthread_mutex_unlock(&lock);
    }
    return unused;
}

static int compare(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

int main(void)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, add_words, NULL);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    qsort(words, count, sizeof *words, compare);
    for (size_t i = 0; i < count; i++)
        puts(words[i]);
    return 0;
}
