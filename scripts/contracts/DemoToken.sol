// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {StakeRegistry} from "../../contracts/StakeRegistry.sol";

/// @title A token that anyone can mint, for demos and tests only
contract DemoToken is ERC20 {
    constructor() ERC20("Demo stake", "DEMO") {}

    function mint(address to, uint256 amount) external {
        _mint(to, amount);
    }

    /// @notice Stakes new tokens for many validators in one transaction.
    function mintAndStake(StakeRegistry registry, address[] calldata validators, uint256[] calldata amounts) external {
        _approve(address(this), address(registry), type(uint256).max);
        for (uint256 i = 0; i < validators.length; ++i) {
            _mint(address(this), amounts[i]);
            registry.stakeFor(validators[i], amounts[i]);
        }
    }
}
