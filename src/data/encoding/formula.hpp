// A model formula, in the notation of R and lme4.
#pragma once

#include <functional>
#include <tuple>

#include "base/index.hpp"
#include "base/text/names.hpp"

namespace lariat {

/// A column, with any of log, sqrt, factor and a power such as ^2 applied to it, the innermost first.
struct Variable {
  std::string column;
  Names functions = {};
  Index degree = 0, degrees = 0;  ///< Unless 0, it is that one of so many orthogonal polynomials in all this.

  /// As in log(dose).
  std::string name() const;
  bool operator==(const Variable&) const = default;
  bool operator<(const Variable& other) const {
    return std::tie(column, functions, degrees, degree) <
           std::tie(other.column, other.functions, other.degrees, other.degree);
  }
};

/// A variable by itself, or an interaction of several.
using Product = std::vector<Variable>;

/// (1 + x | a:b)
struct RandomPart {
  Product grouping;
  std::vector<Product> slopes = {};
  bool intercept = true, correlated = true;
};

/// s(x, by = g, k = 10)
struct SmoothPart {
  Variable variable;
  std::optional<Variable> by = {};
  std::optional<Index> knots = {};
};

struct Formula {
  Variable response;
  std::vector<Product> terms;  ///< By rising order, without repeats
  bool intercept = true;
  std::vector<Variable> offsets;
  std::vector<RandomPart> random;
  std::vector<SmoothPart> smooths;
  Names columns;  ///< Every one that it names
};

/// The columns in `dot` are what a dot stands for. Throws InputError, with a caret under the place of the fault.
Formula parse_formula(const std::string& text, const Names& dot = {});

/// Whether they have the same variables, in any order.
bool is_same_term(const Product& a, const Product& b);

}  // namespace lariat
