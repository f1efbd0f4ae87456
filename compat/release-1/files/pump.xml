<?xml version="1.0" ?>
<simulation cycles_per_ms="1000000" duration="50000000" etm="wcet">
  <sched class="simso.schedulers.FP" overhead="0"/>
  <caches memory_access_time="100"/>
  <processors>
    <processor id="1" name="left" speed="1.0"/>
    <processor id="2" name="right" speed="1.0"/>
  </processors>
  <tasks>
    <field name="priority" type="int"/>
    <task id="1" name="valve" period="2.5" deadline="2.0" WCET="0.30000000000000004" activationDate="0.5" priority="9" task_type="Periodic" instructions="0" mix="0.5" base_cpi="1.0"/>
    <task id="2" name="gauge" period="40.0" deadline="40.0" WCET="7" activationDate="0" priority="3" task_type="Periodic" instructions="0" mix="0.5" base_cpi="1.0"/>
  </tasks>
</simulation>
