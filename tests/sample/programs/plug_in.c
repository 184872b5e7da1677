/* A library of one function, named by the macro WORK. */
int WORK(void);

int WORK(void)
{
    return 0;
}
