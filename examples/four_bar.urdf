<?xml version="1.0"?>
<!-- A crank-rocker. URDF has no loops, so the pin between coupler and rocker is cut. -->
<robot name="four_bar">
  <link name="ground"/>
  <link name="crank"/>
  <link name="coupler"/>
  <link name="coupler_end"/>
  <link name="rocker"/>
  <link name="rocker_end"/>
  <joint name="motor" type="continuous">
    <parent link="ground"/>
    <child link="crank"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>
  <joint name="crank_pin" type="continuous">
    <parent link="crank"/>
    <child link="coupler"/>
    <origin xyz="0.1 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>
  <joint name="coupler_tip" type="fixed">
    <parent link="coupler"/>
    <child link="coupler_end"/>
    <origin xyz="0.35 0 0"/>
  </joint>
  <joint name="rocker_pivot" type="continuous">
    <parent link="ground"/>
    <child link="rocker"/>
    <origin xyz="0.4 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>
  <joint name="rocker_tip" type="fixed">
    <parent link="rocker"/>
    <child link="rocker_end"/>
    <origin xyz="0.3 0 0"/>
  </joint>
</robot>
