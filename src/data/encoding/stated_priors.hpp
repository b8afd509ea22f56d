// Which of a user's priors each parameter has.
#pragma once

#include "data/encoding/encoding.hpp"
#include "data/encoding/prior_text.hpp"

namespace lariat {

/// Each lookup gives null for a parameter that keeps its default. The laws are in the data's units.
class StatedPriors {
 public:
  /// The encoding must outlive it.
  explicit StatedPriors(const Encoding& fitted);

  const std::vector<Statement>& statements() const { return statements_; }
  /// Throws InputError for one that matches nothing, or whose law does not suit its parameter.
  void check() const;

  /// A class's own statement comes before one for all classes, a coefficient's before its term's, and that before *.
  const Statement* of_coefficient(Index output, Index predictor) const;
  const Statement* of_intercept(Index output) const;
  /// Sigma, or the dispersion.
  const Statement* of_shape() const;
  /// By the names that a group term and the spread give.
  const Statement* of_sd(const std::string& name) const { return first_of({"(sd " + name + ")"}); }
  const Statement* of_spread(const std::string& name) const { return first_of({"(spread " + name + ")"}); }

 private:
  Names with_class(Index output, const Names& names) const;
  Names targets_of(Index output, Index predictor) const;
  Names scale_targets() const;
  Names all_targets() const;
  const Statement* first_of(const Names& targets) const;

  const Encoding& encoding_;
  std::vector<Statement> statements_;
  Names terms_;                                // Of each predictor
  std::map<std::string, std::size_t> places_;  // Of each statement, by its target as the model spells it
};

/// The law, or a flat one for null.
inline PriorLaw law_of(const Statement* statement) { return statement != nullptr ? statement->law : PriorLaw(); }

}  // namespace lariat
