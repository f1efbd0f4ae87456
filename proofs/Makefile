# `make` checks every proof with Coq 8.16, and fails if one rests on an axiom. Build files stay in this folder.
COQ_PATH := -Q . Modeshift
SOURCES := $(wildcard *.v)

all: $(SOURCES:.v=.vo)

%.vo: %.v
	coqc $(COQ_PATH) -noglob $<

Axioms.vo: Axioms.v
	coqc $(COQ_PATH) -noglob $< >.assumptions
	cat .assumptions
	test "$$(cat .assumptions)" = 'Closed under the global context'

.dependencies: $(SOURCES)
	coqdep $(COQ_PATH) $^ >$@

clean:
	rm -f *.vo *.vok *.vos *.glob .*.aux .*.cache .assumptions .dependencies

.PHONY: all clean
.DELETE_ON_ERROR:
include .dependencies
