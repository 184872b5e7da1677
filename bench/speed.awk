# Makes the tables of bench/speed from lines of: workload, tool, instructions, seconds, peak MB.
# A workload's lines start with cachegrind's start-up, and then cachegrind.

# A time too short to measure counts as the clock's resolution.
function measurable(seconds) {
    return seconds < 0.001 ? 0.001 : seconds
}

$2 == "start-up" {
    start_up = $4
    workloads++
    printf "\n%-14s %14s %9s %9s %13s %9s\n", $1, "M instructions", "Seconds", "MIPS",
        "x cachegrind", "Peak MB"
    next
}

$2 == "cachegrind" {
    yardstick = $4
    log_start_up += log(measurable(start_up))
}

{
    seconds = measurable($4)
    mips = $3 / 1e6 / seconds
    ratio = seconds / yardstick
    printf "  %-12s %14.1f %9.3f %9.2f %13.2f %9.1f\n", $2, $3 / 1e6, seconds, mips, ratio, $5

    if (workloads == 1)
        tools[++tool_count] = $2
    log_mips[$2] += log(mips)
    log_ratio[$2] += log(ratio)
    if ($2 != "cachegrind")
        log_net[$2] += log(seconds / measurable(yardstick - start_up))
    if (ratio > worst[$2])
        worst[$2] = ratio
    if ($5 > peak[$2])
        peak[$2] = $5
}

END {
    printf "\n%-15s %9s %13s %9s %9s %13s\n", "Geometric mean", "MIPS", "x cachegrind", "Worst",
        "Net", "Most peak MB"
    for (i = 1; i <= tool_count; i++) {
        tool = tools[i]
        printf "  %-13s %9.2f %13.2f %9.2f %9.2f %13.1f\n", tool, exp(log_mips[tool] / workloads),
            exp(log_ratio[tool] / workloads), worst[tool], exp(log_net[tool] / workloads), peak[tool]
    }
    printf "\nNet is the ratio to cachegrind's time less its start-up, about %.2f s.\n",
        exp(log_start_up / workloads)
}
