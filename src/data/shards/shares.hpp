// A table that is read in pieces, each by one rank. The data alone fix the pieces, so any ranks give the same sums.
#pragma once

#include "data/origin.hpp"
#include "runtime/context.hpp"

namespace lariat {

class Shares {
 public:
  using Visit = std::function<Numbers(Index piece, Table table)>;
  using Take = std::function<void(const Numbers&)>;

  virtual ~Shares() = default;

  /// The first rows, read as a whole table is. For rank 0, before `read`.
  virtual Table lead() = 0;
  /// Collective. Visits each piece on a thread of the rank that reads it. Rank 0 takes what they return, in order.
  virtual void read(const ReadPlan& plan, const Visit& visit, const Take& take) = 0;
};

/// Delimited text: a file, standard input, or a folder of parts.
std::unique_ptr<Shares> text_shares(Context& context, const Data& data);
/// A dense matrix in HDF5, with these `vectors`.
std::unique_ptr<Shares> hdf5_shares(Context& context, const Data& data, Names vectors);

/// The files of a folder, in order, without hidden ones or those that start with an underscore. Or the one file.
Names parts_of(const std::string& path);

/// About how many cells the data have, without reading them. 0 if that is unknown, and NaN if they cannot be sharded.
double estimate_cells(const Data& data, const Names& vectors);

}  // namespace lariat
