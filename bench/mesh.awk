# The table and plot of bench/mesh. A line has: side, flits, pattern, offered, whether BookSim was
# saturated, its latency (0 if it stopped), cmpsim's latency, and cmpsim's saturating load.
{
    name = $1 "x" $1 ", " $2 ($2 == 1 ? " flit, " : " flits, ") $3
    if (name != names[curves])
        names[++curves] = name
    n = ++points[curves]
    offered[curves, n] = $4
    theirs[curves, n] = $6
    ours[curves, n] = $7
    our_limit[curves] = $8
    if ($5 && !their_limit[curves])
        their_limit[curves] = $4
}

function print_row(c,    n, error, worst) {
    for (n = 1; n <= points[c] && offered[c, n] <= 0.8 * their_limit[c]; n++) {
        error = 100 * (ours[c, n] / theirs[c, n] - 1)
        if (error * error > worst * worst)
            worst = error
    }
    printf "| %s | %+.1f%% | %.2f | %.2f |\n", names[c], worst, their_limit[c], our_limit[c]
}

function x_of(load) { return 180 * load / widest }
function y_of(latency) { return 150 - 150 * latency / TALLEST }

function label(x, y, anchor, text) {
    printf "<text x='%.1f' y='%.1f' text-anchor='%s'>%s</text>\n", x, y, anchor, text >plot
}

function draw_panel(c,    n, path, tick) {
    widest = their_limit[c] < 0.2 ? 0.2 : their_limit[c] < 0.4 ? 0.4 : their_limit[c] < 0.6 ? 0.6 : 0.8
    printf "<g transform='translate(%d %d)'>\n", 55 + (c - 1) % 4 * 220, 55 + int((c - 1) / 4) * 205 >plot
    label(90, -8, "middle", names[c])
    for (tick = 0; tick <= 2; tick++) {
        printf "<path d='M0 %d h180' stroke='#ddd'/>\n", 75 * tick >plot
        label(90 * tick, 165, "middle", widest * tick / 2)
        label(-6, 154 - 75 * tick, "end", TALLEST * tick / 2)
    }
    for (n = 1; n <= points[c]; n++)
        path = path sprintf(" %.1f,%.1f", x_of(offered[c, n]), y_of(ours[c, n]))
    printf "<svg width='180' height='150'><polyline points='%s' %s/></svg>\n", path, LINE >plot
    for (n = 1; n <= points[c]; n++)
        if (theirs[c, n] && theirs[c, n] <= TALLEST)
            printf "<circle cx='%.1f' cy='%.1f' %s/>\n", x_of(offered[c, n]), y_of(theirs[c, n]), DOT >plot
    print "</g>" >plot
}

END {
    print "| Curve | Worst latency error | BookSim saturates at | cmpsim saturates at |"
    print "|---|--:|--:|--:|"
    for (c = 1; c <= curves; c++)
        print_row(c)

    TALLEST = 100
    LINE = "fill='none' stroke='#0072b2' stroke-width='1.5'"
    DOT = "r='2.5' fill='none' stroke='#d55e00'"
    height = 55 + int((curves + 3) / 4) * 205
    printf "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 920 %d' font-family='sans-serif' font-size='12'>\n", height >plot
    print "<rect width='100%' height='100%' fill='white'/>" >plot
    printf "<path d='M370 16 h20' %s/><circle cx='480' cy='16' %s/>\n", LINE, DOT >plot
    label(396, 20, "start", "cmpsim")
    label(490, 20, "start", "BookSim 2")
    label(460, height - 12, "middle", "Offered load, flits a node a cycle")
    printf "<text transform='translate(16 %d) rotate(-90)' text-anchor='middle'>Latency, cycles</text>\n", height / 2 >plot
    for (c = 1; c <= curves; c++)
        draw_panel(c)
    print "</svg>" >plot
}
