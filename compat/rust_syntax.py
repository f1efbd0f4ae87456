"""Writes the types and generics of rustdoc's JSON as Rust."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Json = Any


@dataclass(frozen=True)
class Syntax:
    path_of: Callable[[int], str]
    own_type: str = "Self"
    elided_lifetime: str = "'_"

    def lifetime(self, name: str | None) -> str:
        return self.elided_lifetime if name in (None, "'_") else str(name)

    def type(self, node: Json) -> str:
        ((kind, inner),) = node.items()
        match kind:
            case "primitive" | "generic":
                return self.own_type if inner == "Self" else str(inner)
            case "resolved_path":
                return self.path(inner)
            case "borrowed_ref":
                lifetime = self.lifetime(inner["lifetime"]).replace("'_", "")
                target = self.type(inner["type"])
                target = f"({target})" if " + " in target else target
                return f"&{lifetime and lifetime + ' '}{'mut ' * inner['is_mutable']}{target}"
            case "tuple":
                return f"({', '.join(map(self.type, inner))})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                return "dyn " + " + ".join(self.path(bound["trait"]) for bound in inner["traits"])
        raise NotImplementedError(node)

    def path(self, node: Json, more: tuple[str, ...] = ()) -> str:
        name, given = self.path_of(node["id"]), node["args"] or {}
        if call := given.get("parenthesized"):
            return f"{name}({', '.join(map(self.type, call['inputs']))}){self.output(call['output'])}"
        angle = given.get("angle_bracketed", {"args": [], "constraints": []})
        parts = [*map(self.argument, angle["args"]), *map(self.constraint, angle["constraints"]), *more]
        return f"{name}<{', '.join(parts)}>" if parts else name

    def argument(self, node: Json) -> str:
        if "lifetime" in node:
            return self.lifetime(node["lifetime"])
        return self.type(node["type"]) if "type" in node else str(node["const"]["expr"])

    def constraint(self, node: Json) -> str:
        if equal := node["binding"].get("equality"):
            return f"{node['name']} = {self.type(equal['type'])}"
        return f"{node['name']}: {self.bounds(node['binding']['constraint'])}"

    def output(self, node: Json) -> str:
        return f" -> {self.type(node)}" if node else ""

    def bounds(self, nodes: Json) -> str:
        kept = (node for node in nodes if "use" not in node)
        return " + ".join(node.get("outlives") or self.path(node["trait_bound"]["trait"]) for node in kept)

    def parameters(self, *generics: Json) -> list[str]:
        """The declarations, lifetimes first."""
        declared = []
        for parameter in (parameter for each in generics for parameter in each["params"]):
            name, ((kind, inner),) = parameter["name"], parameter["kind"].items()
            if kind == "const":
                declared.append(f"const {name}: {self.type(inner['type'])}")
            elif not inner.get("is_synthetic"):
                declared.append(f"{name}: {self.bounds(inner['bounds'])}" if inner.get("bounds") else name)
        return sorted(declared, key=lambda text: not text.startswith("'"))

    def where(self, *generics: Json) -> str:
        clauses = [clause["bound_predicate"] for each in generics for clause in each["where_predicates"]]
        text = ", ".join(f"{self.type(it['type'])}: {self.bounds(it['bounds'])}" for it in clauses)
        return text and f" where {text}"
