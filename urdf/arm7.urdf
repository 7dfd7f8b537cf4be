<?xml version="1.0"?>
<!-- A collaborative arm of seven joints: a spherical shoulder, an elbow and a spherical wrist. -->
<robot name="arm7">
  <material name="shell"><color rgba="0.88 0.89 0.9 1"/></material>
  <material name="accent"><color rgba="0.05 0.6 0.62 1"/></material>
  <material name="steel"><color rgba="0.22 0.24 0.27 1"/></material>

  <link name="base_link">
    <visual><origin xyz="0 0 0.01"/><geometry><cylinder radius="0.11" length="0.02"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.085"/><geometry><cylinder radius="0.07" length="0.13"/></geometry><material name="shell"/></visual>
  </link>

  <joint name="joint_1" type="revolute">
    <parent link="base_link"/>
    <child link="link_1"/>
    <origin xyz="0 0 0.15"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96" upper="2.96" velocity="2.0" effort="150"/>
  </joint>
  <link name="link_1">
    <visual><origin xyz="0 0 0.008"/><geometry><cylinder radius="0.069" length="0.016"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 0.093"/><geometry><cylinder radius="0.066" length="0.154"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.17"/><geometry><sphere radius="0.078"/></geometry><material name="shell"/></visual>
  </link>

  <joint name="joint_2" type="revolute">
    <parent link="link_1"/>
    <child link="link_2"/>
    <origin xyz="0 0 0.17"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.1" upper="2.1" velocity="2.0" effort="150"/>
  </joint>
  <link name="link_2">
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.048" length="0.15"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.03" length="0.156"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 0.1"/><geometry><cylinder radius="0.06" length="0.2"/></geometry><material name="shell"/></visual>
  </link>

  <joint name="joint_3" type="revolute">
    <parent link="link_2"/>
    <child link="link_3"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96" upper="2.96" velocity="2.5" effort="80"/>
  </joint>
  <link name="link_3">
    <visual><origin xyz="0 0 0.008"/><geometry><cylinder radius="0.060000000000000005" length="0.016"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 0.108"/><geometry><cylinder radius="0.057" length="0.184"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.2"/><geometry><sphere radius="0.069"/></geometry><material name="shell"/></visual>
  </link>

  <joint name="joint_4" type="revolute">
    <parent link="link_3"/>
    <child link="link_4"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.4" upper="2.4" velocity="2.5" effort="80"/>
  </joint>
  <link name="link_4">
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.04" length="0.134"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.022" length="0.14"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 0.095"/><geometry><cylinder radius="0.052" length="0.19"/></geometry><material name="shell"/></visual>
  </link>

  <joint name="joint_5" type="revolute">
    <parent link="link_4"/>
    <child link="link_5"/>
    <origin xyz="0 0 0.19"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96" upper="2.96" velocity="3.0" effort="30"/>
  </joint>
  <link name="link_5">
    <visual><origin xyz="0 0 0.008"/><geometry><cylinder radius="0.051000000000000004" length="0.016"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 0.103"/><geometry><cylinder radius="0.048" length="0.174"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.19"/><geometry><sphere radius="0.06"/></geometry><material name="shell"/></visual>
  </link>

  <joint name="joint_6" type="revolute">
    <parent link="link_5"/>
    <child link="link_6"/>
    <origin xyz="0 0 0.19"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.1" upper="2.1" velocity="3.0" effort="30"/>
  </joint>
  <link name="link_6">
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.03" length="0.114"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.012" length="0.12"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 0.04"/><geometry><cylinder radius="0.042" length="0.08"/></geometry><material name="shell"/></visual>
  </link>

  <joint name="joint_7" type="revolute">
    <parent link="link_6"/>
    <child link="link_7"/>
    <origin xyz="0 0 0.08"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.05" upper="3.05" velocity="3.5" effort="15"/>
  </joint>
  <link name="link_7">
    <visual><origin xyz="0 0 0.006"/><geometry><cylinder radius="0.044" length="0.012"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 0.019"/><geometry><cylinder radius="0.034" length="0.014"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.035"/><geometry><cylinder radius="0.012" length="0.03"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.036 0 0.019"/><geometry><box size="0.012 0.012 0.012"/></geometry><material name="steel"/></visual>
  </link>

  <joint name="link_7-tool0" type="fixed">
    <parent link="link_7"/>
    <child link="tool0"/>
    <origin xyz="0 0 0.05"/>
  </joint>
  <link name="tool0"/>

  <ik_solvers tip="tool0">
    <home joint="joint_1" position="0"/>
    <home joint="joint_2" position="0.5"/>
    <home joint="joint_3" position="0"/>
    <home joint="joint_4" position="1.5"/>
    <home joint="joint_5" position="0"/>
    <home joint="joint_6" position="1.14"/>
    <home joint="joint_7" position="0"/>
  </ik_solvers>
</robot>
