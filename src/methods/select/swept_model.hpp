// One set of columns, swept out of the Gram matrix, so that every other column's odds of joining cost a few operations.
#pragma once

#include "cpu/cpu_device.hpp"
#include "model/chain_model.hpp"

namespace lariat {

/// What all chains share. A row of its panels has an entry for each column, then the response's, and then padding.
struct SlabData {
  explicit SlabData(const ChainModel& chain_model);

  Index width() const { return rows.cols(); }

  const ChainModel& model;
  Matrix rows;     ///< Of the data
  Matrix gram;     ///< Of a Gaussian model, unless it would be large
  Matrix squares;  ///< Of `rows`
};

class SweptModel {
 public:
  SweptModel(kernels::CpuDevice& cpu, const SlabData& data);

  /// Starts afresh from these members, the flat ones first. A logistic model's rows have these Polya-Gamma weights.
  void set_members(Indices members, const Vector& row_weights);
  /// The log evidence of the members at a prior precision.
  double log_evidence(double precision) const;
  /// Must follow set_members.
  void sweep_out(double precision);

  void add(Index column);
  void remove(Index place);
  /// The Bayes factor of adding each column, to the members without the one at `place` if that is given.
  /// They are divided by the exponential of what this returns, which is no less than `least`.
  double odds(std::optional<Index> place, double least, Matrix& out);

  const Indices& members() const { return members_; }
  /// The penalised sum of squares.
  double misfit() const { return left_(1, response_); }
  /// The members' coefficients, from as many standard normals times sigma.
  Vector draw(const Vector& noise) const;

 private:
  Index count() const { return std::ssize(members_); }
  void reserve(Index rows);
  void load_products(Range places);
  Matrix penalised_gram(double precision) const;
  void shift(Matrix& out, double* row, double weight);

  kernels::CpuDevice& cpu_;
  const SlabData& data_;
  Index response_, width_;
  Indices members_;
  Vector row_weights_;
  double precision_ = 1;
  Matrix products_;              // The members' rows of the Gram matrix, G
  Matrix inverse_;               // Of their penalised block
  Matrix solved_;                // inverse_ * products_
  Matrix whole_, left_, trial_;  // Squares and pulls: of the data, given the members, and given all but one
  Matrix barred_;
};

}  // namespace lariat
