// Preloaded into a program, this makes each of its threads burn a further share of the processor time that it
// uses, as it goes. Wall time, processor time and the program's own clocks all grow, as with slower code.
#include <sys/time.h>

#include <csignal>
#include <cstdlib>
#include <ctime>

namespace {

double share = 0;
[[gnu::tls_model("initial-exec")]] thread_local double burnt = 0;

double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

void burn(int) {
  const double start = thread_seconds(), owed = share * (start - burnt) - burnt;
  double now = start;
  while (now - start < owed) now = thread_seconds();
  burnt += now - start;
}

[[gnu::constructor]] void start_burning() {
  const char* const text = std::getenv("PLANTED_SLOWDOWN");
  share = text == nullptr ? 0 : std::atof(text);
  struct sigaction action {};
  action.sa_handler = burn;
  action.sa_flags = SA_RESTART;
  sigaction(SIGPROF, &action, nullptr);
  const itimerval every_2_ms{{0, 2000}, {0, 2000}};
  setitimer(ITIMER_PROF, &every_2_ms, nullptr);
}

}  // namespace
