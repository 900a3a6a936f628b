#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/banner.h"
#include "cli/junit.h"
#include "cli/places.h"
#include "cli/show.h"
#include "cli/supervisor.h"
#include "control/views.h"
#include "io/files.h"
#include "io/log.h"
#include "io/notify.h"

enum { MOST_LINES_IN_SUMMARY = 20 };

static const Option run_options[] = {
    {"outage", "POINT=VALUE|unplug",
     "Set the point at the start, or unplug at the first request, and mend it later"},
    {"state", "DIR", "Keep what the devices store in non-volatile memory there"},
    {"instance", "NAME", "Run under that name, so that several can"},
    {"control", "SOCKET", "Where to put the control socket"},
    {"web", "[HOST:]PORT", "Serve the page and the API there; port 0 is any free one"},
    {"ready-file", "FILE", "Once every endpoint is open, write the variables to FILE"},
    {"pty-group", "GROUP", "Let that group open the PTYs"},
    {"journal", "FILE", "Write the journal as JSON Lines"},
    {"pcap", "FILE", "Write the traffic as a capture for Wireshark"},
    {"junit", "FILE", "Write findings, expectations and scenario steps as JUnit XML"},
    {"report", "FILE", "At the end, write the audit and how COMMAND ended as JSON"},
    {"verbose", NULL, "Show the decoded traffic on standard error", .letter = 'v'},
    {"quiet", NULL, "No table at the start, and a summary only if the verdict fails",
     .letter = 'q'},
    {0},
};

static void prepend_to_variable(const char *name, const char *value)
{
    const char *before = getenv(name);
    char *joined =
        before && *before ? text_printf("%s:%s", value, before) : memory_copy_text(value);
    setenv(name, joined, 1);
    free(joined);
}

// LD_PRELOAD cannot hold a space or a colon, so such a path goes through a link, which is returned.
static char *set_up_preload(const Daemon *daemon)
{
    char *library = place_of_preload(), *link = NULL;
    if (!library) {
        fail(0, "libmbsim-preload.so is missing; some masters will not open a PTY with parity");
        return NULL;
    }
    if (strpbrk(library, " :")) {
        link = text_printf("%s/libmbsim-preload.so", daemon->folder);
        if (symlink(library, link) != 0 && errno != EEXIST)
            fail(0, "cannot make %s: %s", link, strerror(errno));
    }
    // Last, so that a sanitizer's library that is preloaded already stays first.
    const char *before = getenv("LD_PRELOAD"), *ours = link ? link : library;
    char *joined = before && *before ? text_printf("%s:%s", before, ours) : memory_copy_text(ours);
    setenv("LD_PRELOAD", joined, 1);
    prepend_to_variable("ASAN_OPTIONS", "verify_asan_link_order=0");
    free(joined);
    free(library);
    return link;
}

static int start_command(Daemon *daemon, Supervisor *supervisor, char **given)
{
    size_t count = 0;
    while (given[count])
        count++;
    char **words = arena_new(&daemon->variables.arena, count + 1, sizeof *words);
    Why why;
    for (size_t i = 0; i < count; i++)
        if (!(words[i] = variables_expand(&daemon->variables, given[i], &why)))
            return fail(STATUS_OWN_FAILURE, "%s", why.text);
    variables_export(&daemon->variables);
    int error = supervisor_spawn(supervisor, words);
    if (!error)
        return STATUS_FINE;
    return fail(error == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_EXECUTE, "cannot run %s: %s",
                words[0], strerror(error));
}

static void remove_if_regular(const char *path)
{
    struct stat status;
    if (path && lstat(path, &status) == 0 && S_ISREG(status.st_mode))
        unlink(path);
}

// The report is written now too, so that a bad path fails at once and an old one never stands.
static int announce(const Daemon *daemon, const Arguments *arguments)
{
    const char *ready_file = argument(arguments, "ready-file"),
               *report = argument(arguments, "junit");
    struct stat status;
    Junit unfinished = {0};
    Why why;
    if (report &&
        (stat(report, &status) != 0 || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode))) {
        junit_add(&unfinished, "run", "the run ends", CHECK_FAILED,
                  "mbsim was killed, or is still running");
        if (!junit_write(&unfinished, report, &why))
            return fail(STATUS_BAD_USAGE, "--junit: %s", why.text);
    }
    remove_if_regular(argument(arguments, "report"));
    banner_print(daemon, arguments, arguments->after_dashes ? stderr : stdout);
    char *text = variables_text(&daemon->variables);
    int error = ready_file ? file_replace(ready_file, text, daemon->web ? 0600 : 0666, false) : 0;
    free(text);
    return error ? fail(STATUS_BAD_USAGE, "--ready-file: cannot write %s: %s", ready_file,
                        strerror(error))
                 : STATUS_FINE;
}

static void summarise(const Sim *sim, cJSON *audit)
{
    cJSON *findings = cJSON_GetObjectItem(audit, "findings");
    int lines = cJSON_GetArraySize(findings);
    while (cJSON_GetArraySize(findings) > MOST_LINES_IN_SUMMARY)
        cJSON_DeleteItemFromArray(findings, MOST_LINES_IN_SUMMARY);
    show_findings(audit, false, stderr);
    for (const Check *check = sim->verdict.checks;
         check && check < sim->verdict.checks + sim->verdict.count; check++)
        if (check->result == CHECK_FAILED && ++lines <= MOST_LINES_IN_SUMMARY)
            fprintf(stderr, "%s  failed  %s\n", check->name, check->message);
    if (lines > MOST_LINES_IN_SUMMARY)
        fprintf(stderr, "and %d more; --junit FILE writes them all\n",
                lines - MOST_LINES_IN_SUMMARY);
    char unchecked[256] = "";
    uint64_t requests = 0;
    for (size_t i = 0; i < sim->endpoint_count; i++)
        requests += sim->endpoints[i].requests;
    for (const cJSON *rule = json_member(audit, "not_checked")->child; rule; rule = rule->next)
        text_append(unchecked, sizeof unchecked, "%s%s", *unchecked ? ", " : "", rule->string);
    if (*unchecked && requests)
        fprintf(stderr, "mbsim: not checked: %s\n", unchecked);
    fprintf(stderr, "mbsim: %" PRIu64 " request%s; ", requests, requests == 1 ? "" : "s");
    show_verdict(json_member(audit, "verdict"), stderr);
}

static bool write_report(const Daemon *daemon, const Supervisor *supervisor, const cJSON *audit,
                         const char *path)
{
    cJSON *report = cJSON_Duplicate(audit, true);
    json_add_integer(report, "real_us", daemon->api.sim->real_us);
    if (daemon->api.has_command) {
        cJSON *command = cJSON_AddObjectToObject(report, "command");
        json_add_integer(command, "status", supervisor->child_status);
        cJSON_AddBoolToObject(command, "stopped", supervisor->is_ending_child);
    }
    Buffer text = {0};
    buffer_put_json(&text, report);
    buffer_put(&text, "\n", 1);
    int error = file_replace(path, text.bytes, 0666, false);
    buffer_free(&text);
    return !error || fail(false, "--report: cannot write %s: %s", path, strerror(error));
}

// Returns the exit status that the verdict and the files call for.
static int conclude(Daemon *daemon, const Supervisor *supervisor, const Arguments *arguments)
{
    Sim *sim = daemon->api.sim;
    int command_status = supervisor->child_status;
    sim_set_time(sim, loop_now_us(&daemon->loop));
    bool is_written = daemon_wind_down(daemon), can_speak = log_stop_spooling();
    scenario_conclude(sim);
    cJSON *audit = view_audit(sim);
    Junit junit = {0};
    Why why;
    if (argument(arguments, "junit")) {
        junit_add_audit(&junit, audit);
        why_fail(&why, "exit status %d", command_status);
        if (arguments->after_dashes)
            junit_add(&junit, "run", "the command succeeds",
                      command_status ? CHECK_FAILED : CHECK_PASSED, why.text);
        if (!junit_write(&junit, argument(arguments, "junit"), &why))
            is_written = fail(false, "--junit: %s", why.text);
    }
    if (argument(arguments, "report"))
        is_written &= write_report(daemon, supervisor, audit, argument(arguments, "report"));
    if (argument(arguments, "json") && !arguments->after_dashes)
        print_json(audit);
    if (can_speak && (!argument(arguments, "quiet") || verdict_has_failed(sim)))
        summarise(sim, audit);
    cJSON_Delete(audit);
    return !is_written               ? STATUS_UNREACHABLE
           : verdict_has_failed(sim) ? STATUS_CHECK_FAILED
                                     : STATUS_FINE;
}

// Returns our own status; the command's goes in `command_status`.
static int serve(Daemon *daemon, Supervisor *supervisor, const Arguments *arguments,
                 int *command_status)
{
    bool preloads = arguments->after_dashes && !argument(arguments, "no-preload") &&
                    variables_find(&daemon->variables, "MBSIM_PTY");
    char *preload_link = preloads ? set_up_preload(daemon) : NULL;
    int status = announce(daemon, arguments);
    if (status == STATUS_FINE && arguments->after_dashes)
        status = start_command(daemon, supervisor, arguments->after_dashes);
    if (status == STATUS_FINE) {
        Notifier notifier = {0};
        notify_ready(&notifier, daemon->loop.ev);
        *command_status = supervisor_run(supervisor, &daemon->loop);
        notify_stopping(&notifier, daemon->loop.ev);
    }
    remove_if_regular(argument(arguments, "ready-file"));
    if (preload_link)
        unlink(preload_link);
    free(preload_link);
    return status == STATUS_FINE ? conclude(daemon, supervisor, arguments) : status;
}

static int run(const Arguments *arguments)
{
    Supervisor supervisor;
    Daemon daemon = {0};
    Why why;
    int command_status = 0;
    int status = supervisor_open(&supervisor, &why) ? daemon_open(&daemon, arguments)
                                                    : fail(STATUS_UNREACHABLE, "%s", why.text);
    if (status == STATUS_FINE)
        status = serve(&daemon, &supervisor, arguments, &command_status);
    daemon_close(&daemon);
    supervisor_close(&supervisor);
    if (arguments->after_dashes && (status == STATUS_BAD_USAGE || status == STATUS_UNREACHABLE))
        status = STATUS_OWN_FAILURE;
    return command_status ? command_status : status;
}

const Command run_command = {
    "run",
    "[PROFILE] [OPTION]... [-- COMMAND...]",
    "Run a simulator, until it is stopped or COMMAND ends",
    "ENDPOINT is pty, pty:LINK, serial:DEVICE, tcp:HOST:PORT, raw-tcp:HOST:PORT or "
    "udp:HOST:PORT.\n\n"
    "COMMAND gets MBSIM_CONTROL, MBSIM_PTY, MBSIM_TCP, MBSIM_RAW_TCP, MBSIM_UDP and MBSIM_WEB, "
    "and\n"
    "MBSIM_PTY_<LINE> and so on for each line. {pty}, {host} and {port} in its arguments are\n"
    "replaced. The exit status is then the command's, or 1 if that is 0 and the verdict failed;\n"
    "mbsim's own failures are 125, 126 and 127.\n\n"
    "  mbsim run --device rm-6000@1 -- mbpoll -1 -a 1 -c 3 {pty}\n"
    "  mbsim run demo-plant.json --web 8080\n"
    "  mbsim run plant.json --clock manual --strict --junit out.xml -- ./test-my-master.sh",
    run,
    0,
    1,
    {input_options, simulation_options, run_options},
    .runs_another = true};
