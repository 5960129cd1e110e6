# From the top of the repository: docker build -f docker/Dockerfile -t irg .
ARG ROS_DISTRO=jazzy
FROM ros:${ROS_DISTRO}
SHELL ["/bin/bash", "-o", "pipefail", "-c"]

WORKDIR /opt/irg
COPY . .
RUN /ros_entrypoint.sh scripts/install_system.sh && rm -rf /var/lib/apt/lists/*

# Kernels that are compiled for the builder's processor would be compiled again on any other.
ENV IRG_CACHE_DIR=/var/cache/irg NUMBA_CPU_NAME=generic
RUN /ros_entrypoint.sh make build \
  && useradd --create-home --uid 10001 irg && chown -R irg "$IRG_CACHE_DIR"
USER 10001

WORKDIR /home/irg
ENTRYPOINT ["/ros_entrypoint.sh", "/opt/irg/scripts/run"]
CMD ["ros2", "launch", "irg_bringup", "planner.launch.py"]
