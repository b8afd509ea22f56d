// The columns and the prior of the coefficients that a joint update draws. They are in the order of an arrow matrix:
// the first grouping, or all of them if they are nested; the dense columns; and any other groupings.
#pragma once

#include "matrix/arrow.hpp"
#include "mcmc/updates.hpp"

namespace lariat {

/// In units of 1 / sigma^2.
struct BlockPrior {
  Terms predictors;                 ///< A precision for each
  std::vector<SmallMatrix> groups;  ///< For one level of each term
  double log_determinant = 0;
};

/// Whether each level of each of these groupings lies within one level of the next.
bool are_nested(const Model& model, const Indices& groupings);

class BlockDesign {
 public:
  BlockDesign(const Model& model, const JointBlock& block);

  Index width() const { return std::ssize(places_); }
  /// Where its coefficients are among the model's.
  const Indices& places() const { return places_; }
  /// Its groupings and curves, by their place among the model's.
  const Indices& terms() const { return terms_; }
  Range predictors() const { return predictors_; }
  /// Where the coefficients with stated priors are, and their laws.
  Range stated() const { return stated_; }
  const std::vector<PriorLaw>& laws() const { return laws_; }

  Terms times(const Vector& coefficients) const;
  Vector transposed_times(const Terms& values) const;
  Arrow gram(const Terms& weights) const;

  /// `variances` are those of this output's predictors.
  BlockPrior prior(const Point& at, const Terms& variances) const;
  Vector prior_times(const BlockPrior& prior, const Vector& coefficients) const;
  /// `stated` has the precisions of the normals that stand for the stated priors.
  Arrow plus_prior(Arrow gram, const BlockPrior& prior, const Terms& stated) const;

 private:
  struct Entry {
    Index place;
    double value;
  };

  void add_term(Index term);
  bool uses_gpu() const { return predictors_.size() > 0 && model_.predictors().is_on_gpu(); }
  /// The places of the dense columns that the host multiplies by.
  std::vector<Range> on_host() const;
  const LevelColumns& columns_of(std::size_t k) const { return model_.terms[terms_[k]].held(); }
  void entries_of(Index row, std::vector<Entry>& entries) const;

  Eigen::SparseMatrix<double> empty_head() const;

  const Model& model_;
  Index output_, head_ = 0;
  Matrix dense_;  // One column to a row
  Range predictors_, stated_;
  std::vector<PriorLaw> laws_;
  Indices places_, terms_, starts_;
};

}  // namespace lariat
