# Turns the measurements of bench/study into Markdown tables. Each measurement is the output of
# `cmpsim compare --json` or `cmpsim info --json`, with a kind, a workload and a variant.

def mean: add / length;
def fixed($digits): pow(10; $digits) as $scale | (fabs * $scale | round) as $n
    | (if . < 0 and $n > 0 then "-" else "" end)
      + "\($n / $scale | floor).\($n % $scale + $scale | tostring[1:])";
def points: 100 * . | fixed(2);
def percent: points + "%";
def row: "| " + (map(tostring) | join(" | ")) + " |";
def table($title; $header; rows):
    "### \($title)", "", ($header | row), ($header | map("---") | row), (rows | row), "";
def of($kind): map(select(.kind == $kind));
def count(condition): "\(map(select(condition)) | length) of \(length)";

# The gap between the highest and lowest speedup that one run of each design could have given.
def spread: [.base.runs[].cycles / .exp.runs[].cycles] | max - min;

# The comparisons of one kind, each beside the live one of its workload and design.
def cases($kind): of("live") as $lives | of($kind) | sort_by(.workload, .variant) | map(
    . as $case | ($lives[] | select([.workload, .variant] == [$case.workload, $case.variant])) as $live
    | . + {$live, error: (.runtime_speedup - $live.runtime_speedup), spread: ($live | spread),
           miss: ([.ws_low - $live.ws, $live.ws - .ws_high, 0] | max)});

def is_off: (.error | fabs) > ([0.02, .spread] | max);
def contradicts: [.verdict, .live.verdict] | sort == ["faster", "slower"];
def non_common: [.base, .exp | .non_common_share] | mean;

def summary: [cases("causal", "all", "biased")] as $columns
    | def line($name; figure): [$name, ($columns[] | figure)];
    table("Summary"; ["", "`causal`", "`all`", "`causal`, recorded live on base"];
        line("Mean error of the run-time speedup, points"; map(.error | fabs) | mean | points),
        line("Median error"; map(.error | fabs) | sort | .[length / 2 | floor] | points),
        line("Largest error"; map(.error | fabs) | max | points),
        line("Mean error with its sign"; map(.error) | mean | points),
        line("Cases off by over 2 points"; count(.error | fabs > 0.02)),
        line("Cases off by over 2 points and over the live spread"; count(is_off)),
        line("Mean error of the baseline's run time";
             map(.base.cycles / .live.base.cycles - 1 | fabs) | mean | percent),
        line("Conclusive verdicts"; count(.verdict != "inconclusive")),
        line("Verdicts that contradict the live one"; count(contradicts)),
        line("Ranges that contain the live weighted speedup"; count(.miss == 0)),
        line("Ranges within 1 point of it"; count(.miss <= 0.01)),
        line("Ranges that overlap its 95% interval";
             count(.ws_low <= .live.ws_high and .live.ws_low <= .ws_high)),
        line("Baseline's stalls that are not waits"; map(.base.stall_share) | mean | percent),
        line("Baseline's stalls with waits"; map(.base | .stall_share + .wait_share) | mean | percent),
        line("Stalls that are not common"; map(non_common) | mean | percent));

def speedups: table("Speedups, in percent of the baseline";
    ["Workload", "Design", "Live run time", "Spread", "Error", "With `all`", "Recorded live",
     "Live weighted", "Range", "Verdict"];
    [cases("causal", "all", "biased")] | transpose[] | . as [$causal, $all, $biased] | $causal
    | [.workload, .variant, (.live.runtime_speedup, .spread | points),
       (if is_off then "**\(.error | points)**" else .error | points end),
       ($all.error, $biased.error, .live.ws | points),
       "\(.ws_low | points) to \(.ws_high | points)", .verdict]);

def stalls: table("Stalls in the baseline, as shares of all threads' cycles";
    ["Workload", "Instructions, M", "Not waits", "With waits", "Not common", "Not waits, `all`",
     "With waits, `all`"];
    [cases("causal", "all") | group_by(.workload)] | transpose[] | . as [$causal, $all]
    | def shares: .[0].base | .stall_share, .stall_share + .wait_share;
    [$causal[0].workload, ($causal[0].base.instructions / 1e6 | fixed(1)),
     (($causal | shares, (map(non_common) | mean)), ($all | shares) | percent)]);

def false_sharing: of("sharing") as $runs
    | def cycles($layout; $how):
          $runs[] | select([.workload, .variant] == [$layout, $how]).base.cycles;
    table("False sharing"; ["", "Cycles, one line", "Cycles, padded", "Slowdown"];
        (["Live", "live"], ["From a checkpoint", "causal"]) as [$name, $how]
        | [cycles("shared", "padded"; $how)] | [$name, .[], (.[0] / .[1] | fixed(3))]);

# For each recording, what `record --verbose` said of it and its run on the baseline.
def recordings: of("variant") as $runs | of("recording") | map(. as $recording
    | (.said | gsub(","; "") | capture("(?<conflicts>[0-9]+) conflicts.* (?<fill>[0-9.]+)% full")
       | map_values(tonumber)) as $said
    | . + $said + ($runs[] | select([.workload, .variant] == [$recording.workload, $recording.variant])
                   | {run: .base}));
def beside_plain: group_by(.workload) | map((.[] | select(.variant == "plain")) as $plain
    | .[] | . + {$plain});

def host_load: table("Recording with every host core loaded";
    ["Workloads", "Largest change in the stall share, points"];
    recordings | beside_plain | map(select(.variant == "loaded"))
    | [length,
       (map(.run.stall_share - .plain.run.stall_share | fabs) | max | points)]);

def reduction: table("Netzer's reduction";
    ["Workload", "Conflicts", "Entries", "Ratio", "Race log, bytes", "Of the checkpoint"];
    recordings[] | select(.variant == "plain")
    | [.workload, .conflicts, .race_entries, (.conflicts / .race_entries | fixed(1)),
       .logs.races.bytes, (.logs.races.bytes / .bytes | percent)]);

def filters: table("Bloom filters, as means over the workloads";
    ["Bits", "Window", "Aliasing", "In the worst workload", "Race log, bytes",
     "Stalls that are not waits", "With waits", "Largest change in run time"];
    recordings | beside_plain | map(select(.variant != "loaded"))
    | group_by(.bloom_window, .bloom_bits)[]
    | [.[0].bloom_bits, .[0].bloom_window, (map(.fill / 100) | mean, max | percent),
       (map(.logs.races.bytes) | mean | round),
       (map(.run.stall_share), map(.run | .stall_share + .wait_share) | mean | percent),
       (map(.run.cycles / .plain.run.cycles - 1 | fabs) | max | percent)]);

summary, speedups, stalls, false_sharing, host_load, reduction, filters
