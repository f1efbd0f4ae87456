"""A SimSo scheduler for the clusters that `modeshift convert --to simso` writes. Keep it beside that file."""

from simso.core import Job, Processor, Scheduler


class ClusteredFP(Scheduler):
    """Fixed priorities, the larger first, among the tasks whose `affinity` lists the same processors."""

    def on_activate(self, job: Job) -> None:
        job.cpu.resched()

    def on_terminated(self, job: Job) -> None:
        job.cpu.resched()

    def schedule(self, _: Processor) -> list[tuple[Job, Processor]]:
        clusters: dict[str, list[Job]] = {}
        for task in sorted(self.task_list, key=lambda task: -task.data["priority"]):
            if task.job is not None and task.job.is_active():
                clusters.setdefault(task.data["affinity"], []).append(task.job)
        decisions: list[tuple[Job, Processor]] = []
        for affinity, jobs in clusters.items():
            processors = [self.processors[int(number)] for number in affinity.split()]
            chosen = jobs[: len(processors)]
            waiting = [job for job in chosen if all(processor.running is not job for processor in processors)]
            free = [processor for processor in processors if processor.running not in chosen]
            decisions += zip(waiting, free, strict=False)
        return decisions
