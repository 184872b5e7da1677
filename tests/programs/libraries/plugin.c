/* Built twice, into libraries of the same size that give different answers. */
int answer(void);

int answer(void)
{
    return ANSWER;
}
