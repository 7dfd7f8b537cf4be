<?xml version="1.0"?>
<!-- A planar parallel robot. URDF has no loops, so the pin that holds the pen is cut. -->
<robot name="five_bar">
  <link name="ground"/>
  <link name="left_arm"/>
  <link name="left_forearm"/>
  <link name="pen"/>
  <link name="right_arm"/>
  <link name="right_forearm"/>
  <link name="right_end"/>
  <joint name="left_motor" type="continuous">
    <parent link="ground"/>
    <child link="left_arm"/>
    <origin xyz="-0.1 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>
  <joint name="left_elbow" type="continuous">
    <parent link="left_arm"/>
    <child link="left_forearm"/>
    <origin xyz="0.2 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>
  <joint name="left_tip" type="fixed">
    <parent link="left_forearm"/>
    <child link="pen"/>
    <origin xyz="0.3 0 0"/>
  </joint>
  <joint name="right_motor" type="continuous">
    <parent link="ground"/>
    <child link="right_arm"/>
    <origin xyz="0.1 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>
  <joint name="right_elbow" type="continuous">
    <parent link="right_arm"/>
    <child link="right_forearm"/>
    <origin xyz="0.2 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>
  <joint name="right_tip" type="fixed">
    <parent link="right_forearm"/>
    <child link="right_end"/>
    <origin xyz="0.3 0 0"/>
  </joint>
</robot>
