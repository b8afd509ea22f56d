// A run's progress in words, with the time that its stage has left.
#pragma once

#include "base/stopwatch.hpp"
#include "lariat/settings.hpp"

namespace lariat {

class Pace {
 public:
  void follow(const Progress& progress);
  /// As in "Drawing [=====     ] 50%  12 s, about 9 s left".
  std::string line() const;

 private:
  Stopwatch since_start_, since_stage_;
  Progress now_;
  double first_done_ = 0;
};

}  // namespace lariat
