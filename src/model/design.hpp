// A regression problem: encoded predictors, and a response that its family accepts.
#pragma once

#include "data/columns.hpp"
#include "data/encoded_table.hpp"
#include "model/likelihood.hpp"

namespace lariat {

class Design : public EncodedTable {
 public:
  /// Reads the data if need be.
  Design(const Data& data, const ModelSettings& settings, Remarks remarks);

  const Likelihood& likelihood() const { return likelihood_of(encoding_.family); }
  /// As given, or 1 for the event and 0 otherwise.
  const Vector& response() const { return response_; }

  /// [X, y, 1], centred and scaled, without a copy of the data. It must not outlive this.
  std::unique_ptr<Columns> columns() const;
  /// These rows of [X, y].
  Matrix scaled(Range rows) const;
  /// A matrix F with F'F = [X, y]' diag(weights) [X, y], and no more rows than columns or observations.
  const Matrix& root() const;

 private:
  class View;

  Design(const std::shared_ptr<const Table>& table, const ModelSettings& settings, Remarks remarks);
  void encode_response(const ModelSettings& settings);
  void encode_classes(const Numbers& distinct, const std::string& event);
  void standardise_response();
  Matrix scaled(std::span<const Index> rows, Index width) const;
  Matrix make_root() const;

  Vector response_;
  mutable std::optional<Matrix> root_;
};

}  // namespace lariat
