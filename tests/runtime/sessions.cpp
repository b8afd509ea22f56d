// Built as a shared library, which shows that Lariat can be part of one. It opens one session after another.
#include <iostream>
#include <lariat/lariat.hpp>

extern "C" int sample_twice(const char* path) {
  for (int turn = 0; turn < 2; ++turn) {
    lariat::Session session;
    const lariat::Result result = lariat::sample(session, path);
    if (session.rank() == 0) std::cout << session.ranks() << " " << result.parameter("bmi").number("mean") << std::endl;
  }
  return 0;
}
