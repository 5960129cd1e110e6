# From the top of the repository: docker build -f docker/Dockerfile -t irg .
ARG ROS_DISTRO=jazzy
FROM ros:${ROS_DISTRO}
SHELL ["/bin/bash", "-o", "pipefail", "-c"]

WORKDIR /opt/irg
COPY . .
RUN /ros_entrypoint.sh scripts/install_system.sh && rm -rf /var/lib/apt/lists/*
RUN /ros_entrypoint.sh make build

# Kernels that are compiled for the builder's processor would be compiled again on any other.
ENV IRG_CACHE_DIR=/var/cache/irg NUMBA_CPU_NAME=generic
RUN useradd --create-home --uid 10001 irg && install -d -o irg "$IRG_CACHE_DIR"
USER 10001
RUN /ros_entrypoint.sh scripts/run python -m irg_planner prepare

WORKDIR /home/irg
ENTRYPOINT ["/ros_entrypoint.sh", "/opt/irg/scripts/run"]
CMD ["ros2", "launch", "irg_bringup", "planner.launch.py"]
