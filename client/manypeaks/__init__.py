"""Find all the good solutions of an expensive black-box objective."""
