#include <stdlib.h>

#include "rig_sim.h"

// Only a guard against a hang: no test is judged by its speed.
enum { TIMEOUT_S = 600 };

int main(int argc, char **argv)
{
    Suite *suite = suite_create(argc > 0 ? basename(argv[0]) : "tests");
    TCase *tests = tcase_create("all");
    tcase_set_timeout(tests, TIMEOUT_S);
    tcase_add_checked_fixture(tests, NULL, rig_stop);
    add_tests(tests);
    suite_add_tcase(suite, tests);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
