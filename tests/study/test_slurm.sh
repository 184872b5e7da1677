#!/usr/bin/env bash
# Against real daemons, whose arrays may have 16 tasks.
[[ ${1:-} == --inside ]] ||
    ARRAY_SIZE=16 exec "$(dirname "$0")/../../scripts/with-slurm" bash "$0" --inside "$@"
shift
# shellcheck source=tests/study/lib.sh
source "$(dirname "$0")/lib.sh"

queue_is_empty() {
    [[ -z $(squeue --noheader) ]]
}

is_pending() {
    [[ $(squeue --noheader --array --format='%i %T') == *"$1 PENDING"* ]]
}

submitted_jobs() {
    sed -n 's/^Submitted job \([0-9]*\):.*/\1/p' "$STDOUT"
}

test_a_cancelled_run_is_submitted_again() {
    local study=$ODD_NAME/study.yaml out=$ODD_NAME/out jobs
    copy_study "$ODD_NAME"
    expect_status 0 cmpsim sweep "$study" -o "$out" --slurm -- --hold -p short --comment="$ODD_NAME"
    expect_equal "$(cut -d ' ' -f 4 "$STDOUT" | xargs)" "16 16 4 the"
    mapfile -t jobs < <(submitted_jobs)
    expect_equal "$(squeue --noheader --format='%P %k' | sort -u)" "short $ODD_NAME"

    expect_status 0 env SQUEUE_PARTITION=main "$CMPSIM" sweep "$study" -o "$out" --slurm
    expect_stderr "36 queued, 0 to do"
    expect_equal "$(submitted_jobs)" ""
    expect_status 1 cmpsim sweep "$study" -o "$out"
    expect_stderr "in Slurm's queue"

    scancel "${jobs[1]}_15"
    scontrol release "${jobs[0]}" "${jobs[1]}_[0-14]" "${jobs[@]:2}"
    await queue_is_empty
    expect_contains "$out/report.html" "1 of 12 results are missing" "has not run"

    expect_status 0 cmpsim sweep "$study" -o "$out" --slurm -- --wait
    expect_stderr "35 finished, 1 to do"
    expect_same_results "$out"
    expect_files "$ODD_NAME"
    expect_equal "$(find . -name x)" ""
}

test_a_running_job_is_requeued() {
    printf 'checkpoints: %s\nbaseline: cfg1.yaml\n' "$EXAMPLE" >study.yaml
    mkdir 'back\slash %j'
    ln -s 'back\slash %j' out
    expect_status 0 cmpsim sweep study.yaml -o out --slurm --jobs 1 -- --requeue
    local task
    task=$(submitted_jobs | head -n 1)_0
    await has_unfinished_run out/
    # The run's process is in the name of its directory. Stopped, it cannot finish too soon.
    kill -STOP "$(find out/ -name '*.partial-*' | sed 's/.*partial-\([0-9]*\)-.*/\1/')"
    scontrol requeue "$task"
    await is_pending "$task"
    [[ ! -e out/results.csv ]]
    await queue_is_empty
    scontrol show job "$task" | grep -q Restarts=1
    cmpsim run --config cfg1.yaml -o direct "$EXAMPLE" >/dev/null
    diff -r --exclude=host.json direct out/runs/baseline/example
    expect_equal "$(query out/results.csv "select status from results")" ok
}

test_what_sbatch_refuses_is_reported() {
    expect_status 1 cmpsim sweep "$SHARED/study.yaml" --slurm -- --partition=none
    expect_stderr "invalid partition" "sbatch submitted no job"
    queue_is_empty
}

run_tests "$@"
