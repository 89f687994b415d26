"""What the papers' algorithms share: the swarm, its motion, topologies, clustering and local tests."""
