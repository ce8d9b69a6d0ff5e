"""Scripts that read like proofs. Each declares one ``qsym.Derivation``, named ``derivation``, after its file.

Importing a script checks nothing. Run it with ``python``, or by name with ``qsym derive``.
"""
