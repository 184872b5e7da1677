#!/usr/bin/env bash
# shellcheck source=tests/study/lib.sh
source "$(dirname "$0")/lib.sh"

test_figures_are_those_of_run_and_compare() {
    cmpsim run --config cfg2.yaml -o base "$SHARED/samples/radix" >/dev/null
    cmpsim run --config cfg2.yaml --set core.rob=16 -o exp "$SHARED/samples/radix" >/dev/null
    expect_status 0 cmpsim compare base exp --json
    local row csv=$SHARED/local/results.csv
    row=$(query "$csv" "select json_array(verdict, ws_low + 0, ws_high + 0, runtime_speedup + 0)
        from results where program = 'radix' and \"core.rob\" = '16'")
    expect_json "$STDOUT" "$row as \$row | .verdict == \$row[0] and .verdict == \"slower\" and
        ([[.ws_low, .ws_high, .runtime_speedup], \$row[1:]] | transpose |
         all(.[0] - .[1] | fabs < 1e-8))"
    diff -r --exclude=host.json exp/sample-001 "$SHARED/local/runs/core.rob=16/radix/sample-001"
    expect_equal "$(query "$csv" "select count(*) from results as mean where status = 'mean' and
        abs(pow(ws_low, 3) - (select exp(sum(ln(ws_low))) from results
                              where status = 'ok' and design = mean.design)) < 1e-7")" 3
    xmllint --noout "$SHARED/local/report.html"
    expect_contains "$SHARED/local/report.html" "Speedup over core.rob" "Geometric mean"
}

test_a_killed_sweep_resumes() {
    copy_study .
    mkfifo progress
    "$CMPSIM" sweep study.yaml --jobs 1 2>progress >/dev/null &
    local sweep=$! line
    while read -r line && [[ $line != "[5/36]"* ]]; do :; done <progress
    kill -KILL $sweep
    wait $sweep 2>/dev/null || true
    [[ ! -e study-results/results.csv ]]
    stat -c '%n %i %y' study-results/store/*/host.json >before
    (($(wc -l <before) >= 5))
    expect_status 0 cmpsim sweep study.yaml
    expect_same_results study-results
    stat -c '%n %i %y' study-results/store/*/host.json >after
    expect_equal "$(comm -23 before after)" ""
}

test_only_what_has_changed_runs_again() {
    copy_study .
    cp -a "$SHARED/local" out
    expect_status 0 cmpsim sweep study.yaml -o out
    expect_stderr "36 finished, 0 to do"
    : >out/runs/cfg1/radix/sample-000/stats.json
    rm out/runs/baseline/stencil/sample-002/stalls.csv
    expect_status 1 cmpsim sweep study.yaml -o out --report
    expect_stdout "radix on cfg1: sample-000: has not run" "has no result on the baseline"
    expect_status 0 cmpsim sweep study.yaml -o out
    expect_stderr "34 finished, 2 to do"
    expect_same_results out

    # 128 entries are the baseline's, and cfg1.yaml beside the study hides the shipped one.
    sed -i 's/16, 48/48, 128/' study.yaml
    echo 'core: {width: 1}' >cfg1.yaml
    expect_status 0 cmpsim sweep study.yaml -o out
    expect_stderr "18 finished, 9 to do"
    expect_equal "$(echo out/runs/*)" "$(echo out/runs/{baseline,cfg1,core.rob={128,48}})"
    expect_contains out/runs/cfg1/radix/sample-000/config.yaml "width: 1"
}

test_a_rebuilt_plug_in_or_simulator_is_noticed() {
    mkdir in
    printf 'checkpoints: %s\nlength: 10k\ngrid: {core.branch.predictor: [mine.so]}\n' \
        "$EXAMPLE" >in/study.yaml
    for case in "0:0 finished, 2 to do" "1:1 finished, 1 to do" "0:2 finished, 0 to do"; do
        cc -shared -fPIC -I "$SOURCE_DIR/include" -DTAKEN="${case%:*}" -o in/mine.so \
            "$SOURCE_DIR/tests/study/programs/fixed_predictor.c"
        expect_status 0 cmpsim sweep in/study.yaml
        expect_stderr "${case#*:}"
    done
    { cat "$CMPSIM" && echo; } >other
    chmod +x other
    expect_status 2 ./other sweep in/study.yaml
    expect_stderr "another build"
    expect_status 0 ./other sweep in/study.yaml --mix-builds
    expect_stderr "2 finished, 0 to do"
    expect_status 0 cmpsim sweep in/study.yaml --force
    expect_stderr "0 finished, 2 to do"
}

test_a_failed_run_costs_only_its_own_result() {
    copy_study .
    cp -a "$SHARED/local" out
    truncate -s 100 samples/radix/sample-001/logs
    expect_status 1 cmpsim sweep study.yaml -o out
    expect_stdout "4 of 12 results are missing" "radix/sample-001/logs"
    expect_contains out/report.html "radix/sample-001/logs" "Over 2 programs"
    local others="select * from results where program in ('example', 'stencil')"
    expect_equal "$(query out/results.csv "$others")" "$(query "$SHARED/local/results.csv" "$others")"
    expect_equal "$(query out/results.csv "select distinct status, ws from results
        where program = 'radix'")" "failed|"
}

test_a_sample_with_no_manifest_is_not_passed_over() {
    copy_study .
    cp -a "$SHARED/local" out
    rm samples/radix/sample-002/manifest
    expect_status 1 cmpsim sweep study.yaml -o out
    expect_stdout "sample-002/manifest: missing"
}

test_a_run_that_dies_is_reported_and_tried_again() {
    printf 'checkpoints: %s\nexperiments: cfg2.yaml\n' "$EXAMPLE" >study.yaml
    "$CMPSIM" sweep study.yaml -o out -j 1 >first 2>&1 &
    local sweep=$! status=0
    await has_unfinished_run out
    kill -KILL "$(pgrep -P $sweep)"
    expect_status 1 cmpsim sweep study.yaml -o out
    expect_stderr "another sweep is using it"
    wait $sweep || status=$?
    expect_equal $status 1
    expect_contains first "example on baseline FAILED" Killed
    expect_status 0 cmpsim sweep study.yaml -o out
    expect_stderr "1 finished, 1 to do"
    expect_equal "$(find out -name '*.partial-*' -o -name '*.log')" ""
}

test_names_stay_text() {
    mkdir -p "$ODD_NAME/in"
    cp -r "$EXAMPLE" "$ODD_NAME/in/=$ODD_NAME"
    printf '\xef\xbb\xbf# caf\xe9\r\ncheckpoints: [in/*]\r\nlength: 20k\r\nexperiments:\r\n' \
        >"$ODD_NAME/a.yaml"
    printf '  "%s": {core.rob: 32}\r\n' '</td><script>x</script>' .. 'a,b;@c' \
        "$(printf 'é/%.0s' {1..60})" >>"$ODD_NAME/a.yaml"
    expect_status 0 cmpsim sweep "$ODD_NAME/a.yaml" -o "$ODD_NAME/out"
    expect_files "$ODD_NAME"
    cd "$ODD_NAME/out"
    expect_equal "$(find runs -type l | wc -l)" 5
    expect_equal "$(query results.csv "select program, design from results limit 3 offset 1")" \
        "$(printf "'=%s|%s\n" "$ODD_NAME" '</td><script>x</script>' "$ODD_NAME" .. \
            "$ODD_NAME" "a,b;'@c")"
    expect_equal "$(xmllint --xpath 'count(//script)' report.html)" 0
    expect_equal "$(xmllint --xpath 'string((//h3)[last()])' report.html)" "=$ODD_NAME"
}

test_a_directory_of_whole_checkpoints_is_a_suite() {
    mkdir suite
    ln -s "$SHARED/radix" "$SHARED/stencil" suite
    echo 'core: {rob: 8}' | tee suite/b.yaml >suite/a.yml
    printf 'checkpoints: [suite, both: suite]\nexperiments: suite/*ml\nlength: 10k\n' |
        iconv -t UTF-16 >study.yaml
    expect_status 0 cmpsim sweep study.yaml
    expect_equal "$(cd study-results/runs && echo *)" "a b baseline"
    expect_equal "$(query study-results/results.csv \
        "select program, samples from results where design = 'baseline'" | xargs)" \
        "radix|1 stencil|1 both|2"
}

test_a_slower_clock_is_not_simply_called_faster() {
    printf 'checkpoints: %s\nlength: 20k\ngrid: {system.frequency: [1GHz, 2GHz]}\n' "$EXAMPLE" >a.yaml
    expect_status 0 cmpsim sweep a.yaml
    expect_stdout "faster in cycles" "The clocks differ"
    expect_contains a-results/report.html "Run-time speedup"
}

# expect_refusal YAML MESSAGE...: the YAML follows a first line that names a checkpoint.
expect_refusal() {
    printf 'checkpoints: %s\n%b' "$EXAMPLE" "$1" >bad.yaml
    expect_status 2 cmpsim sweep bad.yaml
    expect_stderr "${@:2}"
    [[ ! -e bad-results ]]
}

test_bad_studies_are_refused_before_any_run() {
    expect_refusal 'experiment: cfg1.yaml' bad.yaml:2 "'experiments'"
    expect_refusal 'checkpoints: x' bad.yaml:2 "duplicate key"
    expect_refusal 'grid:\n\tcore.rob: [8]' bad.yaml:3 tab
    expect_refusal 'grid:\n  core.rob:\n  - 64\n  - 5' bad.yaml:5 "8 to 1024"
    expect_refusal 'grid: {core.rbo: [64]}' "'core.rob'"
    expect_refusal 'grid: {core.rob: []}' "empty list"
    expect_refusal 'grid: {core.rob: [64, 64]}' "two designs"
    expect_refusal 'grid: cfg1.yaml' "a grid gives"
    expect_refusal "grid: {$(printf '%s: [1, 2], ' {a..z}{a..c})}" "more than 1000 designs"
    expect_refusal 'experiments: {a: {core.rob: [64]}}' "grid"
    expect_refusal 'experiments: [nowhere.yaml]' bad.yaml:2 nowhere.yaml
    expect_refusal 'experiments: &a [*a]' "each entry"
    expect_refusal 'baseline: bad.yaml' loop
    expect_refusal 'length: 0' length
    for case in "[]:names no checkpoint" "nowhere:No such file" "no*:matches no" \
        "[$EXAMPLE, $EXAMPLE/]:two programs"; do
        echo "checkpoints: ${case%:*}" >bad.yaml
        expect_status 2 cmpsim sweep bad.yaml
        expect_stderr "${case##*:}"
    done
}

test_bad_usage() {
    local study=$SHARED/study.yaml
    mkdir mine
    touch mine/results.csv
    expect_status 2 cmpsim sweep "$study" -o mine --force
    expect_stderr "not the directory of a study"
    expect_equal "$(ls -A mine)" results.csv
    expect_status 2 cmpsim sweep "$study" -- --time=5
    expect_stderr "no --slurm"
    expect_status 2 cmpsim sweep "$study" --slurm -- --array=1-5
    expect_stderr --jobs
    expect_status 1 env PATH=/nowhere "$CMPSIM" sweep "$study" --slurm
    expect_stderr "cannot run scontrol"
}

run_tests "$@"
