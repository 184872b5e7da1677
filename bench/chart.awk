# Draws lines of `series,x,y` as SVG, with x on a logarithmic axis. Variables: x_title, y_title,
# `dots` for a scatter plot, and `linear` for a y axis from zero. Otherwise y is logarithmic, with the
# line y = x for reference. A scatter plot has a panel for each series.
BEGIN {
    FS = ","
    split("#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #555555", COLOURS, " ")
    SIDE = 320
    least = 1e9
}

{
    if (!($1 in number)) {
        number[$1] = ++series
        names[series] = $1
    }
    s = number[$1]
    xs[s, ++count[s]] = $2
    ys[s, count[s]] = $3
    least = $2 < least ? $2 : least
    most = $2 > most ? $2 : most
    tallest = $3 > tallest ? $3 : tallest
}

function along(value) { return SIDE * log(value / least) / log(most / least) }
function up(value) { return SIDE - (linear ? SIDE * value / tallest : along(value)) }

function label(x, y, anchor, text) {
    printf "<text x='%.1f' y='%.1f' text-anchor='%s'>%s</text>\n", x, y, anchor, text
}

function y_tick(value) {
    printf "<path d='M0 %.1f h%d' stroke='#ddd'/>\n", up(value), SIDE
    label(-6, up(value) + 4, "end", value)
}

function open_panel(left,    tick, step) {
    printf "<g transform='translate(%d 30)'>\n", left
    for (tick = least; tick <= most; tick *= most > 32 * least ? 4 : 2) {
        label(along(tick), SIDE + 16, "middle", tick)
        if (!linear)
            y_tick(tick)
    }
    step = 10 ^ int(log(tallest / 2) / log(10) + 99) / 1e99
    for (tick = 0; linear && tick <= tallest; tick += tallest > 8 * step ? 2 * step : step)
        y_tick(tick)
    if (!linear)
        printf "<path d='M0 %d L%d 0' stroke='#999' stroke-dasharray='4'/>\n", SIDE, SIDE
    label(SIDE / 2, SIDE + 36, "middle", x_title)
    printf "<text transform='translate(-42 %d) rotate(-90)' text-anchor='middle'>%s</text>\n", SIDE / 2, y_title
}

# Dots that would fall on one pixel are drawn once.
function draw_dots(s,    n, x, y, path, drawn) {
    for (n = 1; n <= count[s]; n++) {
        x = int(along(xs[s, n]) + 0.5)
        y = int(up(ys[s, n]) + 0.5)
        if (y >= -8 && y <= SIDE + 8 && !drawn[x, y]++)
            path = path "M" x " " y "h0"
    }
    printf "<path d='%s' stroke='%s' stroke-width='2.5' stroke-linecap='round'/>\n", path, COLOURS[s]
    label(SIDE / 2, -12, "middle", names[s])
}

function draw_line(s,    n, path) {
    for (n = 1; n <= count[s]; n++) {
        path = path sprintf(" %.1f,%.1f", along(xs[s, n]), up(ys[s, n]))
        printf "<circle cx='%.1f' cy='%.1f' r='2.5' fill='%s'/>\n", along(xs[s, n]), up(ys[s, n]), COLOURS[s]
    }
    printf "<polyline points='%s' fill='none' stroke='%s' stroke-width='1.5'/>\n", path, COLOURS[s]
    printf "<path d='M%d %d h20' stroke='%s' stroke-width='2'/>\n", SIDE + 20, 20 * s - 4, COLOURS[s]
    label(SIDE + 46, 20 * s, "start", names[s])
}

END {
    least = 2 ^ int(log(least) / log(2) + 99.001) / 2 ^ 99
    width = dots ? series * (SIDE + 80) : SIDE + 300
    printf "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='12'>\n", width, SIDE + 80
    print "<rect width='100%' height='100%' fill='white'/>"
    for (s = 1; s <= series; s++) {
        if (dots || s == 1)
            open_panel(60 + (s - 1) * (SIDE + 80))
        if (dots)
            draw_dots(s)
        else
            draw_line(s)
        if (dots || s == series)
            print "</g>"
    }
    print "</svg>"
}
