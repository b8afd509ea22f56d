// How SPSS, Stata and SAS count dates.
#pragma once

#include "data/files/stat_variables.hpp"

namespace lariat {

/// A date is so many steps after the calendar's start.
struct Calendar {
  enum class Step { part_of_day, months, stata_week };

  Step step = Step::part_of_day;
  double size = 1;      ///< The steps in a day, or the months in a step
  double start = 3653;  ///< Days before 1970, or months if the steps are months

  /// Since 1970. NaN if the value is far from any date.
  double days(double value) const;
};

/// Nothing unless a variable with this display format holds dates.
std::optional<Calendar> calendar_of(const std::string& format, StatFormat program);

}  // namespace lariat
