//! The parts of a model that are read, or cannot change a schedule. The names are those of Amalthea's meta-model.

use modeshift_trusted::model::{Effect, Quantity};

use super::model::kind_of;
use crate::foreign::import::Import;
use crate::foreign::prose::names_mechanism;
use crate::foreign::vocabulary::{ANY, Vocabulary};
use crate::text::xml::{Element, child};

const VOCABULARY: Vocabulary = Vocabulary {
    everywhere: ["type id version schemaLocation name tags description displayName", "customProperties"],
    rows: &[
        [
            "Amalthea",
            "",
            "swModel hwModel osModel stimuliModel constraintsModel mappingModel commonElements eventModel",
        ],
        ["Amalthea", "", "componentsModel configModel propertyConstraintsModel measurementModel"],
        // Names, types and memory, which take no time by themselves. Custom properties and constraints are judged apart.
        [
            "commonElements eventModel componentsModel configModel customProperties typeDefinitions dataType",
            "",
            ANY,
        ],
        [
            "sections modes modeLabels localLabels activations processChains processPrototypes parameters arguments",
            "",
            ANY,
        ],
        [
            "dependsOn condition executionCondition setModeValueList clocks channels context transmissionPolicy",
            "",
            ANY,
        ],
        [
            "featureCategories ports connections internalConnections accessElements caches accessLatency dataRate",
            "",
            ANY,
        ],
        [
            "readLatency writeLatency memoryMapping physicalSectionMapping runnableAllocation osOverheads",
            "",
            ANY,
        ],
        [
            "computationItems parentAssociation eventChains timingConstraints affinityConstraints dataAgeConstraints",
            "",
            ANY,
        ],
        [
            "runnableSequencingConstraints physicalSectionConstraints schedulingParameterDefinitions cacheMisses",
            "",
            ANY,
        ],
        // Software.
        [
            "swModel",
            "",
            "tasks isrs runnables labels channels events sections activations typeDefinitions modes",
        ],
        ["swModel", "", "modeLabels processChains processPrototypes"],
        ["tasks isrs", "stimuli", "activityGraph callGraph size localLabels"],
        ["tasks", "preemption multipleTaskActivationLimit", ""],
        ["isrs", "category", ""],
        [
            "runnables",
            "activations callback service asilLevel section namespace",
            "activityGraph callGraph runnableItems",
        ],
        ["runnables", "", "size parameters executionCondition localLabels"],
        ["labels", "constant bVolatile dataStability stabilityLevel section namespace", "size dataType"],
        ["events", "communicationOverheadInBit", ""],
        ["activityGraph callGraph", "", "items graphEntries"],
        [
            "items graphEntries calls runnableItems",
            "runnable serverRunnable port semaphore access waitingBehaviour",
            "",
        ],
        [
            "items graphEntries calls runnableItems",
            "ordered interruptible data dataStability implementation value step",
            "",
        ],
        [
            "items graphEntries calls runnableItems",
            "elements receiveOperation dataMustBeNew elementIndex lowerBound",
            "",
        ],
        [
            "items graphEntries calls runnableItems",
            "buffered label notifiedRunnables stimulus process event maskType",
            "",
        ],
        [
            "items graphEntries calls runnableItems",
            "resourceOwner blockingType",
            "items calls entries defaultEntry default",
        ],
        [
            "items graphEntries calls runnableItems",
            "",
            "extended statistic counter eventMask arguments context dependsOn",
        ],
        ["items graphEntries calls runnableItems", "", "transmissionPolicy"],
        ["entries defaultEntry", "probability occurrences", "items condition"],
        ["extended", "key", "value"],
        ["statistic value", "min avg max value", "statistic value cacheMisses"],
        ["counter", "prescaler offset", ""],
        ["eventMask", "events", ""],
        // Distributions of ticks and of times.
        [
            "default value entries jitter nextOccurrence",
            "value lowerBound upperBound average mean sd alpha beta",
            "",
        ],
        [
            "default value entries jitter nextOccurrence",
            "pRemainPromille samplingType",
            "entries value lowerBound",
        ],
        ["jitter nextOccurrence entries", "", "upperBound average mean sd"],
        ["value size lineSize defaultValue offset recurrence minDistance limitValue", "value unit", ""],
        ["lowerBound upperBound average mean sd minBudget maxBudget replenishment", "value unit", ""],
        // Hardware.
        ["hwModel", "", "definitions featureCategories structures domains"],
        [
            "definitions",
            "puType features classifiers memoryType policy maxBurstSize maxConcurrentTransfers cacheType",
            "",
        ],
        [
            "definitions",
            "writeStrategy nWays coherency exclusive hitRate",
            "size lineSize accessLatency dataRate",
        ],
        ["definitions", "", "readLatency writeLatency"],
        ["structures", "structureType", "structures modules connections ports"],
        [
            "modules",
            "definition frequencyDomain powerDomain",
            "ports accessElements caches internalConnections",
        ],
        ["domains", "clockGating powerGating", "defaultValue"],
        // The operating system.
        [
            "osModel",
            "",
            "semaphores operatingSystems osOverheads schedulerDefinitions schedulingParameterDefinitions",
        ],
        ["semaphores", "semaphoreType initialValue maxValue priorityCeilingProtocol ownership", ""],
        ["operatingSystems", "overhead osName vendor", "taskSchedulers interruptControllers"],
        [
            "taskSchedulers interruptControllers",
            "definition",
            "schedulingAlgorithm computationItems parentAssociation",
        ],
        ["schedulingAlgorithm", "quantSizeNs", "parameterExtensions"],
        ["schedulerDefinitions", "algorithmParameters processParameters requiresParentScheduler", ""],
        ["schedulerDefinitions", "passesParametersUpwards hasExactlyOneChild", ""],
        ["parameterExtensions", "key value", ""],
        // Stimuli of other types than these attributes serve are refused where they are used.
        ["stimuliModel", "", "stimuli clocks"],
        [
            "stimuli",
            "triggeringEvents",
            "offset recurrence jitter minDistance nextOccurrence counter executionCondition",
        ],
        ["stimuli", "", "setModeValueList"],
        [
            "constraintsModel",
            "",
            "requirements eventChains timingConstraints affinityConstraints dataAgeConstraints",
        ],
        ["constraintsModel", "", "runnableSequencingConstraints physicalSectionConstraints"],
        ["requirements", "severity process runnable component processChain", "limit"],
        ["limit", "limitType metric limitValue hardwareContext", "limitValue"],
        [
            "mappingModel",
            "addressMappingType",
            "schedulerAllocation taskAllocation isrAllocation runnableAllocation",
        ],
        ["mappingModel", "", "memoryMapping physicalSectionMapping"],
        ["schedulerAllocation", "scheduler responsibility executingPU", ""],
        ["taskAllocation", "task scheduler affinity", "schedulingParameters parameterExtensions"],
        ["isrAllocation", "isr controller priority", ""],
        ["schedulingParameters", "priority key", "value minBudget maxBudget replenishment"],
    ],
};

pub(super) fn account_for(root: Element<'_>, import: &mut Import) {
    VOCABULARY.account_for(root, import);
    let is_read = |property: &Element<'_>| {
        property.attribute("key") == Some("priority")
            && property.parent().is_some_and(|owner| kind_of(owner) == "Task")
    };
    let properties = root.descendants().filter(|it| it.has_tag_name("customProperties") && !is_read(it));
    let (notes, amounts): (Vec<Element<'_>>, Vec<Element<'_>>) =
        properties.partition(|&property| is_note(property));
    for (effect, properties) in [(Effect::Flattering, amounts), (Effect::Harmless, notes)] {
        let mut keys: Vec<&str> =
            properties.iter().map(|property| property.attribute("key").unwrap_or_default()).collect();
        keys.sort_unstable();
        keys.dedup();
        import.unread(effect, "custom properties", &keys);
    }
}

/// Whether the property holds words, and not a number, a time or a switch.
fn is_note(property: Element<'_>) -> bool {
    child(property, "value").is_none_or(|value| {
        let text = value.attribute("value").unwrap_or_default();
        kind_of(value) == "StringObject"
            && text.parse::<Quantity>().is_err()
            && text.parse::<bool>().is_err()
            && !names_mechanism(text)
    })
}
