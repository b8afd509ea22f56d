#include "data/encoding/stated_priors.hpp"

#include "base/text/text.hpp"
#include "data/encoding/term_names.hpp"

namespace lariat {
namespace {

constexpr const char* kAllOthers = "*";

// Null for a family without one, or with known sds.
const char* shape_target(const Encoding& encoding) {
  const auto is_among = [&](std::initializer_list<Family> families) {
    return std::ranges::count(families, encoding.family) > 0;
  };
  if (is_among({Family::negative_binomial, Family::gamma, Family::zero_inflated, Family::beta})) return "(dispersion)";
  const bool has_sigma = is_among({Family::gaussian, Family::student}) || encoding.has_failure_times();
  return has_sigma && encoding.se.empty() ? "(sigma)" : nullptr;
}

}  // namespace

StatedPriors::StatedPriors(const Encoding& fitted)
    : encoding_(fitted.shown()), statements_(parse_priors(encoding_.priors)) {
  if (statements_.empty()) return;
  terms_ = terms_of_predictors(encoding_);
  const TermMatcher known(all_targets());
  for (std::size_t k = 0; k < statements_.size(); ++k) {
    const std::optional<std::string> target = known.match(statements_[k].target);
    require(!target || places_.emplace(*target, k).second, "`priors` gives {} two priors.",
            in_quotes(statements_[k].target));
  }
}

Names StatedPriors::with_class(Index output, const Names& names) const {
  if (encoding_.outputs() == 1) return names;
  Names all;
  for (const std::string& name : names) all.insert(all.end(), {encoding_.output_names()[output] + ":" + name, name});
  return all;
}

Names StatedPriors::targets_of(Index output, Index predictor) const {
  Names targets = with_class(output, {encoding_.names[predictor], encoding_.columns[predictor], terms_[predictor]});
  targets.emplace_back(kAllOthers);
  return targets;
}

Names StatedPriors::scale_targets() const {
  Names targets;
  if (const char* shape = shape_target(encoding_)) targets.emplace_back(shape);
  for (const GroupEncoding& group : encoding_.groups) {
    for (const std::string& name : group.sd_names()) targets.push_back("(sd " + name + ")");
  }
  return targets;
}

Names StatedPriors::all_targets() const {
  Names all = scale_targets();
  all.emplace_back(kAllOthers);
  for (const std::string& name : encoding_.spread.names()) all.push_back("(spread " + name + ")");
  for (Index k = 0; k < encoding_.outputs(); ++k) {
    if (encoding_.intercept) std::ranges::copy(with_class(k, {kInterceptEffect}), std::back_inserter(all));
    for (Index j = 0; j < encoding_.variant_predictors().first; ++j)
      std::ranges::copy(targets_of(k, j), std::back_inserter(all));
  }
  return all;
}

const Statement* StatedPriors::first_of(const Names& targets) const {
  for (const std::string& target : targets) {
    if (const auto found = places_.find(target); found != places_.end()) return &statements_[found->second];
  }
  return nullptr;
}

const Statement* StatedPriors::of_coefficient(Index output, Index predictor) const {
  return statements_.empty() || predictor >= encoding_.variant_predictors().first
             ? nullptr
             : first_of(targets_of(output, predictor));
}

const Statement* StatedPriors::of_intercept(Index output) const {
  return first_of(with_class(output, {kInterceptEffect}));
}

const Statement* StatedPriors::of_shape() const { return first_of({"(sigma)", "(dispersion)"}); }

void StatedPriors::check() const {
  if (statements_.empty()) return;
  const TermMatcher known(all_targets());
  for (const Statement& statement : statements_) known.find(statement.target, "`priors`");
  for (const std::string& name : encoding_.spread.names())
    require(!law_of(of_spread(name)).is_bounded(),
            "`priors`: the spread's coefficient of {} needs a law that allows either sign.", in_quotes(name));
  for (Index k = 0; k < encoding_.outputs() && encoding_.family == Family::multinomial; ++k)
    require(law_of(of_intercept(k)).is_flat(),
            "`priors`: the intercepts of a multinomial model are measured against the last class's, and stay flat.");
}

}  // namespace lariat
