// The names by which a user can call a model's coefficients and terms.
#pragma once

#include "data/encoding/encoding.hpp"

namespace lariat {

/// For each predictor that is no variant, its term: age:arm for age:arm=drug, and poly(x, 2) for poly(x, 2)1.
Names terms_of_predictors(const Encoding& encoding);

/// A name matches as it is, or else without regard to case, spaces and the order of its factors, if that is unique.
class TermMatcher {
 public:
  explicit TermMatcher(Names known);

  std::optional<std::string> match(const std::string& wanted) const;
  /// Throws InputError, which blames the `setting` and suggests the nearest name.
  std::string find(const std::string& wanted, std::string_view setting) const;

 private:
  Names known_;
};

}  // namespace lariat
