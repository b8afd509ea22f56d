// How a table's columns became scaled predictors. Results store it, so that draws can be reported without the data.
#pragma once

#include "base/names.hpp"
#include "base/record.hpp"

namespace lariat {

struct Encoding {
  Family family = Family::gaussian;
  Scale scale = Scale::sd;
  bool intercept = true;
  Index rows = 0;
  double total_weight = 0;  ///< The n of every formula
  std::string data_hash;

  std::string response;
  Names classes;  ///< Of a binomial response: the other class, then the event
  double response_centre = 0, response_scale = 1;

  // One entry per predictor.
  Names names, columns;
  Names levels, baselines;  ///< Empty unless the predictor indicates a level of a text column
  Numbers centres, scales;  ///< A scale of 0 marks a constant column, which is left out.
  Numbers penalized;        ///< 1 or 0

  Index predictors() const { return std::ssize(names); }
  bool is_gaussian() const { return family == Family::gaussian; }
  /// The predictors that are fitted.
  std::vector<Index> active() const;
};

void describe(Fields& fields, Encoding& encoding);

}  // namespace lariat
