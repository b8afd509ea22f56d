// One set of columns, swept out of the Gram matrix, so that every other column's odds of joining cost a few operations.
#pragma once

#include "cpu/cpu_device.hpp"
#include "model/model.hpp"

namespace lariat {

/// What all chains share. A row of its panels has an entry for each coefficient, then the response's, and then padding.
struct SearchData {
  explicit SearchData(const Model& model);

  Index flat, size;           ///< Counts of the flat coefficients, and of them all
  double unit;                ///< Of the response and the coefficients: sigma if that is fixed, and otherwise 1
  double degrees_of_freedom;  ///< 0 unless sigma is integrated out
  Matrix rows, columns;       ///< Each is the other's transpose, but `columns` has only the coefficients'.
  Matrix gram;                ///< Of a Gaussian model
  Matrix squares;             ///< Of the `rows` of any other
};

/// A model that is Gaussian once each row has a weight, and a score at an eta of zero. Empty for a Gaussian model.
struct WeightedRows {
  Vector weights, scores;
  Vector products = {};  ///< Only for a Gaussian model: those of its columns with a response other than its own
};

class SweptModel {
 public:
  /// The flat `members` come first, and the others' prior has this `precision`.
  SweptModel(kernels::CpuDevice& cpu, const SearchData& data, const WeightedRows& rows, Indices members,
             double precision);

  void add(Index column);
  void remove(Index place);
  /// The Bayes factor of adding each column, to the members without the one at `place` if that is given.
  /// They are divided by the exponential of what this returns, which is no less than `least`.
  double odds(std::optional<Index> place, double least, Matrix& out);

  const Indices& members() const { return members_; }
  /// Of the residuals, with the prior's share.
  double sum_of_squares() const { return left_(1, response_); }
  /// The members' coefficients, from as many standard normals times sigma.
  Vector draw(const Vector& noise) const;

 private:
  Index count() const { return std::ssize(members_); }
  void load_products(Range places);
  Matrix factor() const;
  void sweep_out();
  void shift(Matrix& out, double* row, double weight);

  kernels::CpuDevice& cpu_;
  const SearchData& data_;
  const WeightedRows& rows_;
  Index response_, width_;
  Indices members_;
  double precision_;
  Matrix products_;              // The members' rows of the Gram matrix
  Matrix inverse_;               // Of their own block of it, with the prior's precision
  Matrix solved_;                // inverse_ * products_
  Matrix whole_, left_, trial_;  // Squares and scores: of the data, given the members, and given all but one
  Matrix barred_;
};

}  // namespace lariat
