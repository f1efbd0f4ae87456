//! Ties the Coq proofs to the product. The ignored tests need `coqc`, and `make -C proofs` first; `.ci/run proofs` runs them.

mod agreement;
mod certificates;
mod coqc;
mod systems;
mod view;
