#include "results/survival.hpp"

#include "base/algebra/elementwise.hpp"
#include "base/text/text.hpp"
#include "model/families/location_scale.hpp"

namespace lariat {

double typical_time(const Encoding& encoding, const StoredHazard& stored) {
  Numbers times = stored.baseline.times;
  std::ranges::sort(times);
  const double middle = times.empty() ? std::exp(encoding.response_centre) : times[times.size() / 2];
  return std::strtod(fmt::format("{:.2g}", middle).c_str(), nullptr);
}

RowHazards::RowHazards(const Predictor& predictor, const StoredHazard& stored, const ModelRows& rows)
    : predictor_(predictor), stored_(stored), rows_(rows), strata_(rows.rows.strata()) {}

Matrix RowHazards::operator()(const Indices& chosen, const Terms& times) const {
  constexpr double kLeastZ = -700;  // That of the time 0
  const Encoding& encoding = predictor_.encoding();
  Matrix all = predictor_.etas(rows_, chosen);
  for (Index k = 0; k < all.cols(); ++k) {
    const auto stratum = static_cast<double>(strata_[chosen[k]]);
    if (encoding.has_failure_times()) {
      const Terms z = (std::log(times[k]) - all.col(k).array()) / predictor_.shapes_of(rows_, chosen[k]).array();
      all.col(k) = -location_scale_of(encoding.family).upper_tail(z.max(kLeastZ), 0, Order::value).values.min(0);
    } else if (stored_.draws.ratios.cols() == all.rows()) {
      all.col(k) = exp_of(all.col(k)) * stored_.draws.at(stored_.baseline, stratum, times[k]);
    } else {
      all.col(k) = exp_of(all.col(k)) * stored_.baseline.at(stratum, times[k]);
    }
  }
  return all;
}

Matrix RowHazards::survival(const Indices& chosen, double time) const {
  Matrix all = (*this)(chosen, Terms::Constant(std::ssize(chosen), time));
  Eigen::Map<Terms> values(all.data(), all.size());
  values = exp_of(-values);
  return all;
}

Outcome outcome_of(const Predictor& predictor, const StoredHazard& stored, const ModelRows& rows, double time) {
  if (is_survival(predictor.encoding().family))
    return [hazards = RowHazards(predictor, stored, rows), time](const Indices& chosen) {
      return hazards.survival(chosen, time);
    };
  return [&](const Indices& chosen) { return predictor.expectations(predictor.etas(rows, chosen)); };
}

}  // namespace lariat
