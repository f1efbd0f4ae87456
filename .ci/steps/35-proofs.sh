# The Coq proofs from nothing, their model against the kernel, and certificates through `coqc`.
install_packages coq make
build_debug
if grep -nwE 'Admitted|admit|Axiom|Parameter|Conjecture' proofs/*.v; then exit 1; fi
make --silent -C proofs clean
timeout 240 make --silent -j2 -C proofs
timeout 280 cargo test --locked --quiet --test proving -- --ignored

out=target/proofs
rm -rf $out
mkdir -p $out
target/debug/modeshift check examples/locks.toml --certificate $out/locks.v >/dev/null
[ "$(coqc -noglob -Q proofs Modeshift $out/locks.v)" = 'Closed under the global context' ]

# The search for axioms must be able to fail: on a copy in which one theorem is admitted.
cp -a proofs $out/control
sed -i '/^Theorem no_tick_to_spare/{n;s/.*/Admitted./}' $out/control/Traps.v
if make --silent -C $out/control >$out/control.log 2>&1; then exit 1; fi
grep -q '^no_tick_to_spare' $out/control.log
