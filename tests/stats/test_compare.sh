#!/usr/bin/env bash
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

HEADER=thread,icount,class,cycles,wait,start_icounts,end_icounts,start_cycle,pc,remote_thread,function

# make_run DIRECTORY "INSTRUCTIONS/CYCLES..." [THREAD,ICOUNT,CLASS,CYCLES,WAIT[,...]]...
# Writes only what another simulator would have to supply.
make_run() {
    local directory=$1 threads=$2
    shift 2
    mkdir -p "$directory"
    printf '%s\n' "$HEADER" "${@/%/,,}" >"$directory/stalls.csv"
    jq -n --arg threads "$threads" --args '
        ($ARGS.positional | map(split(","))) as $rows
        | def total($id; wanted): [$rows[] | select(.[0] == "\($id)" and wanted) | .[3] | tonumber]
            | add // 0;
          [$threads | split(" ") | map(split("/") | map(tonumber)) | to_entries[] | .key as $id
           | {id: $id, instructions: .value[0], cycles: .value[1], digest: "0",
              wait_cycles: total($id; .[4] == "1"),
              stall_cycles: [("true", "false", "before_syscall", "after_syscall") as $class
                             | {($class): total($id; .[2] == $class)}] | add}]
        | {checkpoint: "c0ffee", cycles: (map(.cycles) | max), frequency_hz: 2.4e9,
           instructions: (map(.instructions) | add), threads: .}' "$@" >"$directory/stats.json"
}

edit_stats() {
    jq "$2" "$1/stats.json" >edited
    mv edited "$1/stats.json"
}

# expect_figures CONDITION..., in which near(X) allows for rounding.
expect_figures() {
    expect_status 0 cmpsim compare base exp --json
    local condition
    for condition in "$@"; do
        expect_json "$STDOUT" "def near(\$x): (. - \$x | fabs) < 1e-9; $condition"
    done
}

expect_refusal() {
    expect_status 2 cmpsim compare base exp
    expect_stderr "$@"
    expect_equal "$(cat "$STDOUT")" ""
}

make_example() {
    make_run base 1000/1000 0,500,true,50,0
    make_run exp 1000/900 0,500,true,15,0
}

test_worked_example() {
    make_example
    expect_figures '.verdict == "faster"' '.ws | near(1000 / 900)' \
        '.ws_low | near(950 / 885)' '.ws_high | near(985 / 885)' \
        '.unmatched.ws_low | near(950 / 900)' '.unmatched.ws_high | near(1000 / 885)' \
        '.runtime_speedup | near(1000 / 900)' '.base.stall_share | near(0.05)' \
        '.threads[0].common_stalls == 15' '.config_differences == null'
    expect_status 0 cmpsim compare base/ exp/
    expect_stdout "Verdict: faster" "between 1.0734 and 1.1130"
    expect_status 0 cmpsim compare exp base
    expect_stdout "Verdict: slower" "between 0.8985 and 0.9316"
}

test_a_run_is_no_faster_than_itself() {
    make_run base "7/13 11/17 3/19" 0,1,true,3,0 2,2,false,5,0
    cp -r base exp
    expect_figures '[.ws, .ws_low, .ws_high, .runtime_speedup] == [1, 1, 1, 1]' \
        '.verdict == "inconclusive"'
}

test_only_the_same_event_matches() {
    make_run base "1000/1000 1000/1000" 0,5,true,10,0 0,5,false,40,0 0,5,true,10,0 0,9,true,40,0
    make_run exp "1000/1000 1000/500" 1,9,true,50,0 0,10,true,30,0 0,5,false,5,0 0,5,true,15,0
    expect_figures '[.threads[].common_stalls] == [20, 0]' '.ws | near(1.5)' \
        '.ws_low | near((900 / 980 + 1000 / 500) / 2)' \
        '.ws_high | near((980 / 950 + 1000 / 450) / 2)'
}

test_waits_count_only_in_their_own_range() {
    make_run base 100/1000 0,5,after_syscall,600,1 0,7,true,100,0
    make_run exp 100/950 0,5,after_syscall,500,1 0,7,true,20,0
    expect_figures '.ws_low | near(900 / 930)' '.ws_high | near(980 / 930)' \
        '.with_waits.ws_low | near(300 / 430)' '.with_waits.ws_high | near(480 / 430)' \
        '.verdict == "inconclusive"' '.base.stall_share | near(0.1)'
}

test_a_thread_that_only_stalls_gives_finite_figures() {
    make_run base 1/100 0,0,true,100,0
    make_run exp 1/50 0,1,true,50,0
    expect_figures '.ws_low | near(1 / 50)' '.ws_high | near(100)'
}

test_idle_threads_are_left_out_and_time_is_per_instruction() {
    make_run base "1000/1000 0/1000 500/1000"
    make_run exp "1000/500 10/500"
    edit_stats exp '.frequency_hz = 1.2e9'
    expect_figures '.left_out == [1, 2]' '.ws | near(2)' '.runtime_speedup | near(1010 / 1500)'
    expect_status 0 cmpsim compare base exp
    expect_stdout "thread 1, thread 2" "per committed instruction" "clocks differ"
    make_run exp "0/500 10/500"
    expect_refusal "no thread"
}

test_configurations_are_set_side_by_side() {
    make_example
    echo 'core: {rob: 128, width: 4, old: 1}' >base/config.yaml
    echo 'core: {width: 4, rob: 64, new: 2}' >exp/config.yaml
    expect_figures '.config_differences == [{key: "core.rob", base: "128", exp: "64"},
        {key: "core.old", base: "1", exp: null}, {key: "core.new", base: null, exp: "2"}]'
    echo '[' >exp/config.yaml
    expect_figures '.verdict == "faster"'
    expect_stderr warning exp/config.yaml
}

test_traces_as_other_tools_write_them() {
    make_example
    printf '\xef\xbb\xbf"wait",note,Class,thread,icount,cycles\r\n\r\n%s\r\n%s' \
        '0,"a, ""b""
        c", TRUE ,0,"500",20' '0,,true,0,500,30' >base/stalls.csv
    edit_stats base '.threads[0].id = 0.0 | .more = {}'
    sed -i '1s/^/\xef\xbb\xbf/' base/stats.json
    expect_figures '.ws_low | near(950 / 885)'
}

test_different_checkpoints_are_refused() {
    make_example
    edit_stats exp '.checkpoint = "decaf"'
    expect_refusal "different checkpoints" c0ffee decaf
}

# make_live DIRECTORY SEED "INSTRUCTIONS/CYCLES..."
make_live() {
    make_run "$1/$2" "$3"
    edit_stats "$1/$2" ".live = true | .perturb_seed = $2"
}

# Both sides vary by 10% over three runs, so the log of the ratio has a standard error of
# sqrt(0.02 / 3) and four degrees of freedom, for which tables give t = 2.776445.
make_live_sets() {
    local seed
    for seed in 9 10 11; do
        make_live base "$seed" "$((seed * seed * 20))/$((seed * 200)) $((seed * seed))/$seed"
        make_live exp "$seed" "$((seed * seed * 20))/$((seed * 100)) $((seed * seed * 2))/$seed"
    done
}

test_live_runs_give_a_confidence_interval() {
    make_live_sets
    edit_stats exp/9 '.threads[0] |= (.instructions += 500 | .spin_instructions = 500)
        | .instructions += 500'
    mkdir base/.12.partial base/plots
    local margin='((0.02 / 3 | sqrt) * 2.7764451052 | exp)'
    expect_figures '.mode == "live" and .verdict == "faster" and (.base.runs | length) == 3' \
        '.ws | near(2)' ".ws_low | near(2 / $margin)" ".ws_high | near(2 * $margin)" \
        '.runtime_speedup | near(2)' ".runtime_low | near(2 / $margin)" \
        '.exp.runtime_spread | near(0.1)' '.exp.ipc_spread | near(0.1)'
    expect_status 0 cmpsim compare base base
    expect_stdout "Verdict: inconclusive" "95% confidence" "further --perturb seeds"
    expect_status 0 cmpsim compare base/9 exp/9 --json
    expect_json "$STDOUT" '.ws == 2 and .ws_low == null and .verdict == "inconclusive"
        and (.warnings[0] | contains("no interval"))'
}

test_a_live_run_that_was_cut_short_is_warned_of() {
    make_live base 1 1000/2000
    make_live base 2 1100/2100
    make_live exp 1 1000/1000
    make_live exp 2 3000/1100
    edit_stats exp/2 '.threads[0].spin_instructions = 2000'
    expect_figures '.warnings == []'
    make_live base 3 700/1400
    expect_figures '.warnings[0] | contains("interrupted")'
}

test_live_runs_that_do_not_belong_together_are_refused() {
    make_live_sets
    cp exp/9/stats.json good.json
    while IFS='#' read -r edit message; do
        jq "$edit" good.json >exp/9/stats.json
        expect_refusal exp/9 "$message"
    done <<'END'
.perturb_seed = 10#the same seed
.checkpoint = "live:other"#different programs
.live = false#a live run and a run of a checkpoint
.frequency_hz = 1e9#different designs
.threads[0].spin_instructions = 1e6#spin_instructions is more
END
    cp good.json exp/9/stats.json
    echo 'core: {rob: 128}' >exp/9/config.yaml
    echo 'core: {rob: 64}' >exp/11/config.yaml
    expect_refusal "different designs" core.rob
    make_run exp 1/1
    expect_refusal "a live run and a run of a checkpoint"
}

# make_sample DIRECTORY CHECKPOINT WEIGHT "INSTRUCTIONS/CYCLES..." [STALL]...
make_sample() {
    make_run "$1" "${@:4}"
    edit_stats "$1" ".checkpoint = \"$2\" | .weight = $3"
}

make_sample_sets() {
    make_sample base/1 a 3000 1000/1000 0,500,true,50,0
    make_sample base/2 b null 500/2000
    make_sample exp/1 b null 500/500
    make_sample exp/2 a 3000 1000/900 0,500,true,15,0
}

test_samples_combine_time_by_weight() {
    make_sample_sets
    expect_figures '.mode == "samples"' '.runtime_speedup | near(5000 / 3200)' \
        '.ws_low | near((5000 - 150) / (3200 - 45))' '.ws_high | near((5000 - 45) / (3200 - 45))' \
        '[.samples[] | .weight, .exp.directory] == [3000, "exp/2", 500, "exp/1"]' \
        '.samples[0].ws_low | near(950 / 885)' '.base.stall_share | near(150 / 5000)'
    edit_stats exp/2 '.weight = 7'
    expect_refusal "two weights"
    edit_stats exp/2 '.checkpoint = "c"'
    expect_refusal "no partner: base/1 (a), exp/2 (c)"
    edit_stats exp/2 '.sample_of = "b"'
    expect_refusal "count twice"
    edit_stats exp/2 '.checkpoint = "b"'
    expect_refusal "the same checkpoint"
}

test_an_order_from_a_live_run_is_warned_of() {
    make_example
    expect_figures '.warnings == [] and .diagnosis == null'
    edit_stats base '.recorded_live = true'
    expect_figures '.recorded_live and (.warnings[0] | contains("favours"))'
    expect_status 0 cmpsim compare base exp
    expect_stdout "Warning: The checkpoint was recorded from a live run"
}

test_a_narrow_verdict_is_warned_of() {
    make_run base 1000/1000
    make_run exp 1000/995
    expect_figures '.verdict == "faster" and (.warnings[0] | contains("within 1%"))'
    make_run exp 1000/985
    expect_figures '.verdict == "faster" and .warnings == []'
}

make_stalls_in_functions() {
    make_run base "900/1000 900/1000 9/1000" 0,5,true,100,0,,,10,0x10,1,lock \
        1,5,true,60,0,,,0,0x20,0,lock 1,7,false,40,0,,,500,0x30,2, 2,1,true,900,1,,,0,0x40,0,join
    make_run exp "900/1000 900/1000 9/1000" 0,5,true,100,0,,,10,0x10,1,lock 1,5,true,20,0,,,0,0x20,0,lock
}

test_diagnosis_names_threads_and_functions() {
    make_stalls_in_functions
    expect_figures '.diagnosis.threads | map([.id, .non_common, .share]) == [[1, 80, 0.375], [0, 0, 0.625]]' \
        '.diagnosis.functions | map([.name, .base_stalls, .exp_stalls, .non_common])
            == [["lock", 160, 120, 40], ["0x30", 40, 0, 40]]' \
        '.diagnosis.threads[0].waited_for | map(.thread) == [0, 2] and (.[0].share | near(80 / 120))' \
        '.base.stall_lengths | map(.count)[:4] == [0, 2, 1, 0] and map(.cycles)[:3] == [0, 100, 100]'
    expect_status 0 cmpsim compare base exp
    expect_stdout "The range includes 1" lock "0:67% 2:33%" "--perturb"
}

expect_advice() {
    expect_figures "[.diagnosis.advice[].cause] | join(\" \") == \"$1\""
}

test_advice_follows_the_evidence() {
    make_run exp "9/1000000 9/1000000"
    while read -r stall causes; do
        make_run base "9/1000000 9/1000000" "$stall"
        expect_advice "$causes"
    done <<'END'
0,1,true,500,0 similar_designs
0,1,true,100000,0 short_races
0,1,true,100001,0 long_stalls
0,1,after_syscall,90000,0 system_calls
END
    echo '{sync: {syscalls: causal}, system: {cores: 8}}' | tee base/config.yaml >exp/config.yaml
    edit_stats base '.recorded_processors = 2'
    expect_advice same_design
    echo '{sync: {syscalls: causal}, system: {cores: 4}}' >exp/config.yaml
    expect_advice other
    edit_stats base '.recorded_processors = 1'
    expect_advice cores
}

# saved NAME: the file that a link of report.html saves.
saved() {
    local link
    link=$(xmllint --xpath "string(//a[@download='$1']/@href)" report.html)
    link=${link#*,}
    printf '%b' "${link//%/\\x}"
}

# expect_chart NAME ROWS, where ROWS is a jq expression on the JSON that gives the chart's numbers.
expect_chart() {
    saved "$1.svg" | xmllint --noout -
    expect_equal "$(saved "$1.csv" | sed '1d; s/^[^,]*,//')" "$(jq -r "$2 | join(\",\")" "$STDOUT")"
}

test_charts_have_the_numbers_of_the_json() {
    make_stalls_in_functions
    expect_status 0 cmpsim compare base exp --json --html report.html
    expect_chart speedup '(., .unmatched | [.ws_low, .ws_high]), [.runtime_speedup, .runtime_speedup]'
    expect_chart ipc '.threads[] | .base, .exp | [.ipc, .ipc_stalls, .ipc_nostalls]'
    expect_chart common-stalls '.threads[] | [.common_stalls, (.base, .exp).stalls]
        | [.[0], .[1] - .[0]], [.[0], .[2] - .[0]]'
    expect_chart stall-classes '[.base, .exp | [.stall_classes[].stall_share]] | transpose[]'
    expect_chart stall-counts '[.base, .exp | [.stall_lengths[].count]] | transpose[]'
    expect_chart stall-cycles '[.base, .exp | [.stall_lengths[].cycles]] | transpose[]'
    saved timeline-base.csv >timeline.csv
    expect_contains timeline.csv T0,0,11,10,1,0 T1,495,506,5,6,0 T2,891,902,2,0,9
    expect_equal "$(awk -F, '{ r += $4; s += $5; w += $6 } END { print r, s, w }' timeline.csv)" \
        "1900 200 900"
    rm -r base exp
    make_sample_sets
    expect_status 0 cmpsim compare base exp --json --html report.html
    expect_chart samples '.samples[] | [.ws_low, .ws_high]'
    expect_contains report.html "does not say when its stalls began"
    rm -r base exp
    make_live_sets
    expect_status 0 cmpsim compare base exp --json --html report.html
    expect_chart speedup '[.ws_low, .ws_high], [.runtime_low, .runtime_high]'
}

test_names_from_a_stranger_stay_text() {
    local name=$'=<script>&\'\e[2J\xff'
    make_sample "base/$name" a 1 9/100 "0,5,true,50,0,,,0,0x1,,$name"
    make_sample base/b b 1 9/100
    cp -r base "$name"
    printf '%s\n' '"<script>": "\e[2J"' >"$name/b/config.yaml"
    echo 'a: 1' >base/b/config.yaml
    expect_status 0 cmpsim compare base "$name" --html report.html
    expect_stdout "=<script>&'?[2J?"
    expect_equal "$(tr -cd '\033' <"$STDOUT")" ""
    expect_equal "$(xmllint --xpath 'count(//script | //*[@src])' report.html)" 0
    expect_equal "$(xmllint --xpath 'count(//td[starts-with(., "=<script>&")])' report.html)" 2
    saved samples.svg | xmllint --noout -
    saved samples.csv >numbers
    expect_contains numbers "'=<script>&'?[2J?,"
}

test_windows_that_all_agree_are_still_windows() {
    make_run base 1000/1000
    make_run exp 100/100
    edit_stats exp '.sampling = {cycles: 1000, cycles_high: 1000}'
    expect_status 0 cmpsim compare base exp --json
    expect_json "$STDOUT" '.warnings | length == 1 and (.[0] | test("Only windows"))'
}

test_a_page_is_written_whole_or_not_at_all() {
    make_example
    echo old >report.html
    (
        ulimit -f 1
        expect_status 1 cmpsim compare base exp --html report.html
    )
    expect_stderr "report.html: cannot write"
    expect_equal "$(cat report.html)" old
    expect_status 2 cmpsim compare base exp --html base
    expect_files base exp report.html
}

test_bad_traces_are_refused() {
    make_example
    while IFS='|' read -r row message; do
        printf '%s\n%b\n' "$HEADER" "$row" >exp/stalls.csv
        expect_refusal "exp/stalls.csv$message"
    done <<'END'
0,500,true|:2: the row has too few
0,500,true,-15,0,,|:2: cycles is '-15'
0,5E+2,true,15,0,,|:2: icount is '5E+2'
0,18446744073709551616,true,15,0,,|:2: icount is
0,500,raw,15,0,,|:2: class is 'raw'
0,500,true,15,2,,|:2: wait is 2
3,500,true,15,0,,|:2: thread 3 is not in
0,500,true,15,0,,\n\n0,501,true,1,0,,|:4: the stalls other than waits of thread 0 pass
0,500,true,15,1,,|:2: the waits of thread 0 pass
0,500,true,15,0,"1 2|:2: a quotation mark
0,500,true,15,0,,\0|:2: holds a zero byte
0,500,true,14,0,,|: the stalls other than waits of thread 0 add up to 14
END
    : >exp/stalls.csv
    expect_refusal "exp/stalls.csv:1: the header has no column"
    rm exp/stalls.csv
    expect_refusal "exp/stalls.csv: cannot open"
}

test_bad_statistics_are_refused() {
    make_example
    cp exp/stats.json good.json
    while IFS='#' read -r edit message; do
        jq "$edit" good.json >exp/stats.json
        expect_refusal "exp/stats.json: $message"
    done <<'END'
[]#checkpoint is missing
.format_version = 2#format_version is newer
.cycles = 0#cycles is 0
.cycles = 1e300#cycles is not a whole number
.frequency_hz = 0#frequency_hz is 0
.instructions = 7#instructions is not the sum
.threads = []#threads is not a list
.threads += .threads#threads has the same id twice
.threads[0].cycles = "900"#threads[0].cycles is not a whole number
.threads[0].cycles = 0#threads[0].cycles is 0
.threads[0].cycles = 14#threads[0].stall_cycles add up to more
.threads[0].wait_cycles = 16#threads[0].wait_cycles is more
del(.threads[0].stall_cycles.false)#threads[0].stall_cycles.false is missing
END
    head -n 3 good.json >exp/stats.json
    expect_refusal "exp/stats.json:4: is not valid JSON"
    rm -r exp
    expect_refusal exp/stats.json "cmpsim run"
}

run_tests "$@"
