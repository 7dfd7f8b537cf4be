<?xml version="1.0"?>
<!-- An industrial arm of six joints, with a spherical wrist. -->
<robot name="arm6">
  <material name="shell"><color rgba="0.88 0.89 0.9 1"/></material>
  <material name="accent"><color rgba="0.95 0.45 0.1 1"/></material>
  <material name="steel"><color rgba="0.22 0.24 0.27 1"/></material>

  <link name="base_link">
    <visual><origin xyz="0 0 0.0125"/><geometry><cylinder radius="0.14" length="0.025"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.0925"/><geometry><cylinder radius="0.1" length="0.135"/></geometry><material name="shell"/></visual>
  </link>

  <joint name="joint_1" type="revolute">
    <parent link="base_link"/>
    <child link="link_1"/>
    <origin xyz="0 0 0.16"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.1" upper="3.1" velocity="3.0" effort="200"/>
  </joint>
  <link name="link_1">
    <visual><origin xyz="0 0 0.015"/><geometry><cylinder radius="0.104" length="0.03"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 0.065"/><geometry><cylinder radius="0.095" length="0.07"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.025 0 0.14"/><geometry><box size="0.13 0.13 0.1"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.04 0 0.19" rpy="1.5708 0 0"/><geometry><cylinder radius="0.085" length="0.14"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.04 -0.08 0.19" rpy="1.5708 0 0"/><geometry><cylinder radius="0.06" length="0.03"/></geometry><material name="steel"/></visual>
  </link>

  <joint name="joint_2" type="revolute">
    <parent link="link_1"/>
    <child link="link_2"/>
    <origin xyz="0.04 0 0.19"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" velocity="3.0" effort="200"/>
  </joint>
  <link name="link_2">
    <visual><origin xyz="0 0.107 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.078" length="0.07"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0.107 0.21"/><geometry><box size="0.095 0.056 0.42"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0.107 0.42" rpy="1.5708 0 0"/><geometry><cylinder radius="0.064" length="0.07"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0.107 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.048" length="0.08"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.107 0.42" rpy="1.5708 0 0"/><geometry><cylinder radius="0.038" length="0.08"/></geometry><material name="steel"/></visual>
  </link>

  <joint name="joint_3" type="revolute">
    <parent link="link_2"/>
    <child link="link_3"/>
    <origin xyz="0 0 0.42"/>
    <axis xyz="0 1 0"/>
    <limit lower="-4.0" upper="1.2" velocity="3.5" effort="100"/>
  </joint>
  <link name="link_3">
    <visual><origin xyz="0 0.003 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.068" length="0.135"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.02 0 0.035" rpy="0 1.5708 0"/><geometry><cylinder radius="0.058" length="0.2"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="-0.1 0 0.035" rpy="0 1.5708 0"/><geometry><cylinder radius="0.044" length="0.04"/></geometry><material name="steel"/></visual>
  </link>

  <joint name="joint_4" type="revolute">
    <parent link="link_3"/>
    <child link="link_4"/>
    <origin xyz="0.12 0 0.035"/>
    <axis xyz="1 0 0"/>
    <limit lower="-3.3" upper="3.3" velocity="5.0" effort="30"/>
  </joint>
  <link name="link_4">
    <visual><origin xyz="0.01 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.054" length="0.02"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.12 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.044" length="0.2"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.23 0.036 0"/><geometry><box size="0.1 0.014 0.06"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.23 -0.036 0"/><geometry><box size="0.1 0.014 0.06"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.28 0.037 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.036" length="0.016"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.28 -0.037 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.036" length="0.016"/></geometry><material name="shell"/></visual>
  </link>

  <joint name="joint_5" type="revolute">
    <parent link="link_4"/>
    <child link="link_5"/>
    <origin xyz="0.28 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.3" upper="2.3" velocity="5.0" effort="30"/>
  </joint>
  <link name="link_5">
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.034" length="0.056"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.018" length="0.096"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.03 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.027" length="0.06"/></geometry><material name="accent"/></visual>
  </link>

  <joint name="joint_6" type="revolute">
    <parent link="link_5"/>
    <child link="link_6"/>
    <origin xyz="0.06 0 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="-6.28" upper="6.28" velocity="7.0" effort="15"/>
  </joint>
  <link name="link_6">
    <visual><origin xyz="0.006 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.032" length="0.012"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.025 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.012" length="0.03"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.006 0 0.034"/><geometry><box size="0.012 0.012 0.012"/></geometry><material name="accent"/></visual>
  </link>

  <joint name="link_6-tool0" type="fixed">
    <parent link="link_6"/>
    <child link="tool0"/>
    <origin xyz="0.04 0 0" rpy="0 1.5707963267948966 0"/>
  </joint>
  <link name="tool0"/>

  <ik_solvers tip="tool0">
    <home joint="joint_1" position="0"/>
    <home joint="joint_2" position="0.2"/>
    <home joint="joint_3" position="0.1"/>
    <home joint="joint_4" position="0"/>
    <home joint="joint_5" position="1.27"/>
    <home joint="joint_6" position="0"/>
  </ik_solvers>
</robot>
