#include "model/encoding.hpp"

#include "base/text.hpp"

namespace lariat {

std::vector<Index> Encoding::active() const {
  std::vector<Index> kept;
  for (Index j = 0; j < predictors(); ++j) {
    if (scales[j] > 0) kept.push_back(j);
  }
  return kept;
}

void describe(Fields& fields, Encoding& encoding) {
  fields("family", encoding.family);
  fields("scale", encoding.scale);
  fields("intercept", encoding.intercept);
  fields("rows", encoding.rows);
  fields("total_weight", encoding.total_weight);
  fields("data_hash", encoding.data_hash);
  fields("response", encoding.response);
  fields("class", encoding.classes, "class");
  fields("response_centre", encoding.response_centre);
  fields("response_scale", encoding.response_scale);
  fields("predictor", encoding.names, "predictor");
  const auto per_predictor = [&](const char* name, auto& values) {
    fields(name, values, "predictor");
    require(std::ssize(values) == encoding.predictors(), "the stored \"{}\" has the wrong length", name);
  };
  per_predictor("columns", encoding.columns);
  per_predictor("levels", encoding.levels);
  per_predictor("baselines", encoding.baselines);
  per_predictor("centres", encoding.centres);
  per_predictor("scales", encoding.scales);
  per_predictor("penalized", encoding.penalized);
}

}  // namespace lariat
